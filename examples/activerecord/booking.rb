# Room bookings through ActiveRecord. The connection comes from PGHOST, PGUSER and PGDATABASE.
require "active_record"
require "active_support/time"

Time.zone = "America/New_York"
ActiveRecord::Base.establish_connection(adapter: "postgresql", database: ENV.fetch("PGDATABASE"))
ActiveRecord::Migration.verbose = false

class CreateBookings < ActiveRecord::Migration[6.1]
  def up
    enable_extension "btree_gist"
    create_table :bookings do |t|
      t.text :room, null: false
      t.column :schedule, "recurring.schedule", null: false
      t.index :schedule, using: :gist
    end
    execute "ALTER TABLE bookings ADD CONSTRAINT no_double_booking EXCLUDE USING gist (room WITH =, schedule WITH &&)"
  end
end
CreateBookings.migrate(:up)

class Booking < ActiveRecord::Base
  scope :occurring, lambda { |from, to|
    joins(sanitize_sql([", recurring.occurrences_of(schedule, tstzrange(?, ?)) AS o", from, to]))
  }

  # A time goes out in UTC without an offset, which a schedule would read as wall time. So it is sent with one.
  def self.schedule(start, length, rule)
    values = [start.iso8601, length.iso8601, start.time_zone.tzinfo.name, rule]
    connection.select_value(sanitize_sql(["SELECT recurring.schedule(?, ?, ?, ?)::text", *values]))
  end

  def cancel(start)
    Booking.where(id: id).update_all(["schedule = recurring.without(schedule, ?)", start.iso8601])
  end

  def first_clash
    conflicts = Booking.sanitize_sql([", recurring.conflicts(schedule, ?, max_count => 1) AS c", schedule])
    Booking.where(room: room).joins(conflicts).pick(Arel.sql("min(lower(c.overlap))"))
  end
end

start = Time.zone.local(2025, 3, 3, 9)
stand_up = Booking.create!(room: "Aurora", schedule: Booking.schedule(start, 30.minutes, "FREQ=WEEKLY"))
stand_up.cancel(start + 1.week)

Booking.occurring(start, start + 3.weeks).order("o.starts_at").pluck("o.starts_at").each do |time|
  puts "booked #{time.utc.iso8601}"
end

yearly = Booking.schedule(Time.zone.local(2026, 1, 6, 9, 15), 1.hour, "FREQ=YEARLY")
kick_off = Booking.new(room: "Aurora", schedule: yearly)
begin
  kick_off.save!
rescue ActiveRecord::StatementInvalid => error
  raise unless error.cause.is_a?(PG::ExclusionViolation)

  puts "refused #{kick_off.first_clash.utc.iso8601}"
end
