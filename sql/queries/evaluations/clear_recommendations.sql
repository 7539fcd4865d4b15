DELETE FROM recommendations WHERE study = $study;
