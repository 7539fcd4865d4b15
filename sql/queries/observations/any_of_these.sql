SELECT EXISTS (FROM observations WHERE date BETWEEN $first AND $last AND series_id BETWEEN $low AND $high);
