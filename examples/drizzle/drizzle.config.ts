import { defineConfig } from "drizzle-kit";

export default defineConfig({
  dialect: "postgresql",
  schema: "schema.ts",
  out: "migrations",
  // The driver takes what the URL leaves out from PGHOST, PGUSER and PGDATABASE.
  dbCredentials: { url: "postgresql://" },
});
