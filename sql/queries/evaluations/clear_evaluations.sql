DELETE FROM evaluations WHERE study = $study;
