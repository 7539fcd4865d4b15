DELETE FROM nowcasts;
DELETE FROM delays;
