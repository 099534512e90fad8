// The connection comes from PGHOST, PGUSER and PGDATABASE.
import { PrismaPg } from "@prisma/adapter-pg";
import { PrismaClient } from "./generated/client.ts";

// The adapter writes a Date in UTC with no offset, and ignores the offset of a time that it reads.
const adapter = new PrismaPg({ options: "-c TimeZone=UTC", allowExitOnIdle: true });
export const prisma = new PrismaClient({ adapter });

export const shown = (time: Date) => time.toISOString().replace(".000", "");
