# What `rails db:schema:dump` and `rails db:schema:load` do, in either format:
#   ruby schema_file.rb dump|load schema.rb|structure.sql
require "active_record"

action, file = ARGV
config = { adapter: "postgresql", database: ENV.fetch("PGDATABASE") }
ActiveRecord::Base.establish_connection(config)
ActiveRecord::Migration.verbose = false
connection = ActiveRecord::Base.connection
tasks = ActiveRecord::Tasks::DatabaseTasks
# Only the extension's owner could load its comment.
tasks.structure_dump_flags = ["--no-comments"]

case [action, File.extname(file)]
when %w[dump .rb] then File.open(file, "w") { |out| ActiveRecord::SchemaDumper.dump(connection, out) }
when %w[load .rb] then load file
when %w[dump .sql] then tasks.structure_dump(config, file)
when %w[load .sql] then tasks.structure_load(config, file)
else abort "usage: schema_file.rb dump|load schema.rb|structure.sql"
end
