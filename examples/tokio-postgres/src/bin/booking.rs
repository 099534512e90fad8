//! Room bookings through tokio-postgres. The connection comes from PGHOST, PGUSER and PGDATABASE.

use std::env::var;
use std::error::Error;

use chrono::{DateTime, Local, SecondsFormat, Utc};
use tokio_postgres::error::SqlState;
use tokio_postgres::{Config, NoTls};

const MIGRATION: &str = "
    CREATE EXTENSION btree_gist;
    CREATE TABLE bookings (
      id serial PRIMARY KEY, room text NOT NULL, schedule recurring.schedule NOT NULL,
      CONSTRAINT no_double_booking EXCLUDE USING gist (room WITH =, schedule WITH &&)
    )";

fn shown(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Secs, true)
}

async fn run() -> Result<(), Box<dyn Error>> {
    let mut config = Config::new();
    config.host(var("PGHOST")?).user(var("PGUSER")?).dbname(var("PGDATABASE")?);
    config.port(var("PGPORT").map_or(Ok(5432), |port| port.parse())?);
    let (db, connection) = config.connect(NoTls).await?;
    tokio::spawn(connection);
    db.batch_execute(MIGRATION).await?;

    // The driver has no Rust type for an interval or a schedule, so both travel as text.
    let make = "SELECT recurring.schedule($1::timestamptz, $2::text::interval, $3, $4)::text";
    let book = "INSERT INTO bookings (room, schedule) VALUES ($1, $2::text::recurring.schedule) RETURNING id";
    let start: DateTime<Local> = "2025-03-03T09:00:00-05:00".parse()?;
    let weekly: String =
        db.query_one(make, &[&start, &"30 minutes", &"America/New_York", &"FREQ=WEEKLY"]).await?.get(0);
    let stand_up: i32 = db.query_one(book, &[&"Aurora", &weekly]).await?.get(0);

    let second: DateTime<Local> = "2025-03-10T09:00:00-04:00".parse()?;
    let cancel = "UPDATE bookings SET schedule = recurring.without(schedule, $1::timestamptz) WHERE id = $2";
    db.execute(cancel, &[&second, &stand_up]).await?;

    let end: DateTime<Local> = "2025-03-24T09:00:00-04:00".parse()?;
    let list = "SELECT o.starts_at FROM bookings, recurring.occurrences_of(schedule, tstzrange($1, $2)) AS o
                ORDER BY o.starts_at";
    for row in db.query(list, &[&start, &end]).await? {
        println!("booked {}", shown(row.get("starts_at")));
    }

    let january: DateTime<Local> = "2026-01-06T09:15:00-05:00".parse()?;
    let yearly: String = db.query_one(make, &[&january, &"1 hour", &"America/New_York", &"FREQ=YEARLY"]).await?.get(0);
    if let Err(error) = db.query_one(book, &[&"Aurora", &yearly]).await {
        if error.code() != Some(&SqlState::EXCLUSION_VIOLATION) {
            return Err(error.into());
        }
        let clash = "SELECT min(lower(c.overlap))
                     FROM bookings, recurring.conflicts(schedule, $2::text::recurring.schedule, max_count => 1) AS c
                     WHERE room = $1";
        println!("refused {}", shown(db.query_one(clash, &[&"Aurora", &yearly]).await?.get(0)));
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    tokio::runtime::Builder::new_current_thread().enable_io().build()?.block_on(run())
}
