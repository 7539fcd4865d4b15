DELETE FROM studies WHERE study = $study;
