import { defineConfig } from "prisma/config";
import { MigrationAdapter } from "./migration-adapter.ts";

// This runs Prisma's commands on its WebAssembly engine, so that there is no native one to download. The extension
// does not need that. The connection comes from PGHOST, PGUSER and PGDATABASE.
export default defineConfig({
  schema: "schema.prisma",
  experimental: { adapter: true },
  engine: "js",
  adapter: async () => new MigrationAdapter(),
});
