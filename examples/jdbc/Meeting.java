import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;

/** A weekly meeting through JDBC. The argument is the database's URL. */
public class Meeting {
    /** A {@code timestamp} is a LocalDateTime in UTC. */
    static LocalDateTime utc(OffsetDateTime time) {
        return time.withOffsetSameInstant(ZoneOffset.UTC).toLocalDateTime();
    }

    static ResultSet query(Connection db, String sql, Object... values) throws SQLException {
        PreparedStatement statement = db.prepareStatement(sql);
        statement.closeOnCompletion();
        for (int index = 0; index < values.length; index++) {
            statement.setObject(index + 1, values[index]);
        }
        return statement.executeQuery();
    }

    static <T> T value(Connection db, Class<T> type, String sql, Object... values) throws SQLException {
        try (ResultSet rows = query(db, sql, values)) {
            rows.next();
            return rows.getObject(1, type);
        }
    }

    public static void main(String[] arguments) throws SQLException {
        try (Connection db = DriverManager.getConnection(arguments[0])) {
            var start = OffsetDateTime.parse("2025-03-03T09:00-05:00");
            var day = LocalDate.of(2025, 3, 15);
            int meeting = value(db, Integer.class,
                    "INSERT INTO events (starts_at, frequency, timezone_name) VALUES (?, 'weekly', ?) RETURNING id",
                    utc(start), "America/New_York");
            int daily = value(db, Integer.class,
                    "INSERT INTO events (starts_on, frequency) VALUES (?, 'daily') RETURNING id", day);

            var second = value(db, OffsetDateTime.class, "SELECT recurring.next_occurrence(?, ?, ?, ?)",
                    "FREQ=WEEKLY", start, "America/New_York", start);
            System.out.println("next " + second.toInstant());

            // The driver sends a String as varchar, so JSON needs a cast.
            String changes = "{\"starts_at\": \"%s\"}".formatted(second.plusHours(2).toInstant());
            query(db, "SELECT recurring.edit_occurrence(?, ?, ?::jsonb)", meeting, second, changes).close();
            query(db, "SELECT recurring.cancel_occurrence(?, ?)", daily, day.plusDays(1)).close();

            var end = OffsetDateTime.parse("2025-03-17T09:00-04:00");
            try (ResultSet rows = query(db, "SELECT * FROM recurring_events_for(?, ?, ?) ORDER BY starts_at, starts_on",
                    utc(start), utc(end), "America/New_York")) {
                while (rows.next()) {
                    var time = rows.getObject("starts_at", LocalDateTime.class);
                    System.out.println(time != null
                            ? "at " + time.toInstant(ZoneOffset.UTC)
                            : "on " + rows.getObject("starts_on", LocalDate.class));
                }
            }
        }
    }
}
