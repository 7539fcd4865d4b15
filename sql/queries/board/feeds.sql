SELECT source, last_date, provisional_from FROM feeds;
