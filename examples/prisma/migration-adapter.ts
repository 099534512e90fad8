// Lets Prisma's WebAssembly engine read PostgreSQL's catalogs, whose types `name` and `"char"` the adapter refuses.
// An application that migrates with the native engine does not need this file.
import { PrismaPg } from "@prisma/adapter-pg";
import { ColumnTypeEnum, type SqlQueryable } from "@prisma/driver-adapter-utils";
import pg from "pg";

const CHAR = 18;
const NAME = 19;

// The engine never cancels its timeouts, which would keep a finished command from exiting for up to a minute.
const startTimer = setTimeout;
globalThis.setTimeout = ((...parameters: Parameters<typeof setTimeout>) => {
  const timer = startTimer(...parameters);
  return (parameters[1] ?? 0) >= 10_000 ? timer.unref() : timer;
}) as typeof setTimeout;

/** Presents the two types of the catalogs as text. */
class CatalogClient extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super(config);
    this.connection.on("rowDescription", ({ fields }: { fields: pg.FieldDef[] }) => {
      for (const field of fields) {
        if (field.dataTypeID === CHAR || field.dataTypeID === NAME) field.dataTypeID = pg.types.builtins.TEXT;
      }
    });
  }
}

/** The engine needs the type of a constraint as a character, and stops if it is text. */
function withConstraintTypes<Connection extends SqlQueryable>(connection: Connection): Connection {
  const queryRaw = connection.queryRaw.bind(connection);
  connection.queryRaw = async (query) => {
    const result = await queryRaw(query);
    const column = result.columnNames.indexOf("constraint_type");
    if (column >= 0) result.columnTypes[column] = ColumnTypeEnum.Character;
    return result;
  };
  return connection;
}

export class MigrationAdapter extends PrismaPg {
  constructor() {
    // The adapter drops its shadow database before it disconnects, which works only if idle connections close soon.
    super({ Client: CatalogClient, idleTimeoutMillis: 1000 });
  }

  override async connect() {
    return withConstraintTypes(await super.connect());
  }

  override async connectToShadowDb() {
    return withConstraintTypes(await super.connectToShadowDb());
  }
}
