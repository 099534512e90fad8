ALTER TABLE bookings ADD CONSTRAINT no_double_booking EXCLUDE USING gist (room WITH =, schedule WITH &&);
SELECT recurring.setup();
