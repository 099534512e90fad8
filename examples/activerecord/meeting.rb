# A weekly meeting through ActiveRecord. The connection comes from PGHOST, PGUSER and PGDATABASE.
require "active_record"
require "active_support/time"

# What Rails sets up. ActiveRecord keeps a `timestamp` in UTC, as the extension does.
Time.zone = "America/New_York"
ActiveRecord::Base.time_zone_aware_attributes = true
ActiveRecord::Base.establish_connection(adapter: "postgresql", database: ENV.fetch("PGDATABASE"))

class Event < ActiveRecord::Base
  # Read-only, since saving an occurrence would write to its whole series.
  scope :occurring, lambda { |range|
    binds = [range.begin, range.end, Time.zone.tzinfo.name].map { |value| Arel::Nodes::BindParam.new(value) }
    from(Arel::Nodes::NamedFunction.new("recurring_events_for", binds).as("events")).readonly
  }

  def self.value(sql, *binds)
    connection.exec_query(sql, "Event", binds).cast_values.first
  end

  # A time goes out in UTC without an offset, which a rule would read as wall time. So it is sent with one.
  def self.next_occurrence(rule, start, after)
    value("SELECT recurring.next_occurrence($1, $2, $3, $4)", rule, start.iso8601, start.time_zone.tzinfo.name, after)
  end

  def edit_occurrence(occurrence, changes)
    Event.find(Event.value("SELECT recurring.edit_occurrence($1, $2, $3)", id, occurrence, changes.to_json))
  end

  # ActiveRecord warns of a result of the type void, so none is selected.
  def cancel_occurrence(occurrence)
    Event.value("SELECT true FROM recurring.cancel_occurrence($1, $2)", id, occurrence)
  end
end

start = Time.zone.local(2025, 3, 3, 9)
day = Date.new(2025, 3, 15)
meeting = Event.create!(starts_at: start, frequency: "weekly", timezone_name: "America/New_York")
daily = Event.create!(starts_on: day, frequency: "daily")

second = Event.next_occurrence("FREQ=WEEKLY", start, start)
puts "next #{second.utc.iso8601}"

meeting.edit_occurrence(second, starts_at: second + 2.hours)
daily.cancel_occurrence(day + 1)

Event.occurring(start..start + 2.weeks).order(:starts_at, :starts_on).each do |event|
  puts event.starts_at ? "at #{event.starts_at.utc.iso8601}" : "on #{event.starts_on}"
end
