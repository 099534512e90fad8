import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.OffsetDateTime;

/** Room bookings through JDBC. The argument is the database's URL. */
public class Booking {
    static final String EXCLUSION_VIOLATION = "23P01";

    /** Returns the statement's rows, or null if it gives none. */
    static ResultSet run(Connection db, String sql, Object... values) throws SQLException {
        PreparedStatement statement = db.prepareStatement(sql);
        for (int index = 0; index < values.length; index++) {
            statement.setObject(index + 1, values[index]);
        }
        statement.execute();
        return statement.getResultSet();
    }

    static void print(String label, ResultSet times) throws SQLException {
        while (times.next()) {
            System.out.println(label + " " + times.getObject(1, OffsetDateTime.class).toInstant());
        }
    }

    public static void main(String[] arguments) throws SQLException {
        try (Connection db = DriverManager.getConnection(arguments[0])) {
            run(db, """
                    CREATE EXTENSION btree_gist;
                    CREATE TABLE bookings (
                      id serial PRIMARY KEY, room text NOT NULL, schedule recurring.schedule NOT NULL,
                      CONSTRAINT no_double_booking EXCLUDE USING gist (room WITH =, schedule WITH &&)
                    )""");

            // The driver sends a String as varchar, so the length needs a cast.
            String book = "INSERT INTO bookings (room, schedule) VALUES (?, recurring.schedule(?, ?::interval, ?, ?))";
            var start = OffsetDateTime.parse("2025-03-03T09:00-05:00");
            run(db, book, "Aurora", start, "30 minutes", "America/New_York", "FREQ=WEEKLY");

            var second = OffsetDateTime.parse("2025-03-10T09:00-04:00");
            run(db, "UPDATE bookings SET schedule = recurring.without(schedule, ?) WHERE room = ?", second, "Aurora");

            print("booked", run(db, """
                    SELECT o.starts_at FROM bookings, recurring.occurrences_of(schedule, tstzrange(?, ?)) AS o
                    ORDER BY o.starts_at""", start, OffsetDateTime.parse("2025-03-24T09:00-04:00")));

            var january = OffsetDateTime.parse("2026-01-06T09:15-05:00");
            try {
                run(db, book, "Aurora", january, "1 hour", "America/New_York", "FREQ=YEARLY");
            } catch (SQLException error) {
                if (!EXCLUSION_VIOLATION.equals(error.getSQLState())) {
                    throw error;
                }
                print("refused", run(db, """
                        SELECT min(lower(c.overlap))
                        FROM recurring.schedule(?, ?::interval, ?, ?) AS wanted,
                             bookings, recurring.conflicts(schedule, wanted, max_count => 1) AS c
                        WHERE room = ?""", january, "1 hour", "America/New_York", "FREQ=YEARLY", "Aurora"));
            }
        }
    }
}
