//! A weekly meeting through tokio-postgres. The connection comes from PGHOST, PGUSER and PGDATABASE.

use std::env::var;
use std::error::Error;

use chrono::{DateTime, Local, NaiveDate, NaiveDateTime, SecondsFormat, TimeDelta, Utc};
use serde_json::json;
use tokio_postgres::{Config, NoTls};

fn shown(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Secs, true)
}

async fn run() -> Result<(), Box<dyn Error>> {
    let mut config = Config::new();
    config.host(var("PGHOST")?).user(var("PGUSER")?).dbname(var("PGDATABASE")?);
    config.port(var("PGPORT").map_or(Ok(5432), |port| port.parse())?);
    let (db, connection) = config.connect(NoTls).await?;
    tokio::spawn(connection);

    // A `timestamp` is a NaiveDateTime in UTC. The type of a polymorphic parameter has to be named.
    let start: DateTime<Local> = "2025-03-03T09:00:00-05:00".parse()?;
    let insert = "INSERT INTO events (starts_at, frequency, timezone_name) VALUES ($1, 'weekly', $2) RETURNING id";
    let meeting: i32 = db.query_one(insert, &[&start.naive_utc(), &"America/New_York"]).await?.get(0);
    let insert = "INSERT INTO events (starts_on, frequency) VALUES ($1, 'daily') RETURNING id";
    let day = NaiveDate::from_ymd_opt(2025, 3, 15).ok_or("no such day")?;
    let daily: i32 = db.query_one(insert, &[&day]).await?.get(0);

    let next = "SELECT recurring.next_occurrence($1, $2::timestamptz, $3, $4)";
    let second: DateTime<Utc> =
        db.query_one(next, &[&"FREQ=WEEKLY", &start, &"America/New_York", &start]).await?.get(0);
    println!("next {}", shown(second));

    let changes = json!({"starts_at": shown(second + TimeDelta::hours(2))});
    let edit = "SELECT recurring.edit_occurrence($1::integer, $2::timestamptz, $3)";
    db.execute(edit, &[&meeting, &second, &changes]).await?;
    db.execute("SELECT recurring.cancel_occurrence($1::integer, $2::date)", &[&daily, &day.succ_opt()]).await?;

    let end: DateTime<Local> = "2025-03-17T09:00:00-04:00".parse()?;
    let query = "SELECT starts_on, starts_at FROM recurring_events_for($1, $2, $3) ORDER BY starts_at, starts_on";
    for row in db.query(query, &[&start.naive_utc(), &end.naive_utc(), &"America/New_York"]).await? {
        match row.get::<_, Option<NaiveDateTime>>("starts_at") {
            Some(time) => println!("at {}", shown(time.and_utc())),
            None => println!("on {}", row.get::<_, NaiveDate>("starts_on")),
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    tokio::runtime::Builder::new_current_thread().enable_io().build()?.block_on(run())
}
