-- With "main", a row past 2 kB sent its labels to TOAST before any sketch. Columns that exist keep
-- their setting.
ALTER TYPE uddsketch SET (STORAGE = extended);
