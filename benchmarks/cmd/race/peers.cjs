// The peers' side of the race. It runs in the folder of the data.
//
//   node peers.cjs DuckDB|Polars WORKLOAD OUTPUT [MEMORY_LIMIT]   prints the seconds that the engine took
//   node peers.cjs compare WORKLOAD WANTED GOT                    fails unless the files hold the same rows
"use strict";

const tables = {
  parcels: {
    id: "BIGINT", account: "VARCHAR", item: "BIGINT", depot: "VARCHAR", state: "VARCHAR",
    pieces: "BIGINT", kg: "DOUBLE", sent: "DATE", remark: "VARCHAR",
  },
  items: { item: "BIGINT", title: "VARCHAR", family: "VARCHAR" },
  labels: { id: "BIGINT", barcode: "VARCHAR", service: "VARCHAR" },
  brackets: { bracket: "BIGINT", from_kg: "DOUBLE", to_kg: "DOUBLE" },
};

async function timed(work) {
  const start = process.hrtime.bigint();
  await work();
  console.log(Number(process.hrtime.bigint() - start) / 1e9);
}

async function connect() {
  const instance = await require("@duckdb/node-api").DuckDBInstance.create();
  return instance.connect();
}

async function DuckDB(workload, output, limit) {
  const columns = (table) => `{${Object.entries(tables[table]).map(([name, type]) => `${name}: '${type}'`)}}`;
  const scan = (table) => `read_csv('${table}.csv', auto_detect = false, header = true, columns = ${columns(table)})`;
  const billing = (from) => `
    SELECT id, account, upper(depot) AS depot, remark, pieces * kg AS "load",
      if(pieces * kg > 12000, 'freight', 'post') AS tariff, month(sent) AS "month"
    FROM ${from} WHERE state <> 'void'`;
  const totals = (keys) => `
    SELECT ${keys}, count(*) AS parcels, sum(pieces) AS all_pieces, max(kg) AS heaviest
    FROM ${scan("parcels")} GROUP BY ${keys}`;
  const queries = {
    transform: billing(scan("parcels")),
    ndjson: billing(`read_ndjson('parcels.ndjson', columns = ${columns("parcels")})`),
    rollup: totals("depot, state"),
    groups: totals("account"),
    lookup: `SELECT id, pieces, title, family FROM ${scan("parcels")} p LEFT JOIN ${scan("items")} i ON p.item = i.item`,
    bigjoin: `SELECT p.id, account, barcode, service FROM ${scan("parcels")} p JOIN ${scan("labels")} l ON p.id = l.id`,
    range: `SELECT id, bracket FROM ${scan("parcels")} p JOIN ${scan("brackets")} b ON kg >= from_kg AND kg < to_kg`,
    sort: `SELECT * FROM ${scan("parcels")} ORDER BY account, id`,
    window: `SELECT id, account, row_number() OVER (PARTITION BY account ORDER BY id) AS place FROM ${scan("parcels")}`,
  };
  const db = await connect();
  await db.run(`SET temp_directory = '${output}.tmp'`);
  if (limit) await db.run(`SET memory_limit = '${limit}'`);
  await timed(() => db.run(`COPY (${queries[workload]}) TO '${output}' (HEADER)`));
}

async function Polars(workload, output) {
  const pl = require("nodejs-polars");
  const types = { BIGINT: pl.Int64, VARCHAR: pl.Utf8, DOUBLE: pl.Float64, DATE: pl.Date };
  const scan = (table) => pl.scanCSV(`${table}.csv`, {
    schema: Object.fromEntries(Object.entries(tables[table]).map(([name, type]) => [name, types[type]])),
  });
  const load = pl.col("pieces").mul(pl.col("kg"));
  const billing = (frame) => frame.filter(pl.col("state").neq(pl.lit("void"))).select(
    "id", "account", pl.col("depot").str.toUpperCase(), "remark", load.alias("load"),
    pl.when(load.gt(pl.lit(12000))).then(pl.lit("freight")).otherwise(pl.lit("post")).alias("tariff"),
    pl.col("sent").cast(pl.Date).dt.month().alias("month"));
  const totals = (keys) => scan("parcels").groupBy(keys).agg(
    pl.col("pieces").count().alias("parcels"), pl.col("pieces").sum().alias("all_pieces"),
    pl.col("kg").max().alias("heaviest"));
  const plans = {
    transform: () => billing(scan("parcels")),
    ndjson: () => billing(pl.scanJson("parcels.ndjson")),
    rollup: () => totals(["depot", "state"]),
    groups: () => totals(["account"]),
    lookup: () => scan("parcels").join(scan("items"), { on: "item", how: "left" })
      .select("id", "pieces", "title", "family"),
    bigjoin: () => scan("parcels").join(scan("labels"), { on: "id", how: "inner" })
      .select("id", "account", "barcode", "service"),
    sort: () => scan("parcels").sort(["account", "id"]),
    window: () => scan("parcels").select("id", "account", pl.col("id").rank("ordinal").over("account").alias("place")),
  };
  await timed(async () => {
    const plan = plans[workload]();
    // Polars' streaming engine is the slower of its two on windows.
    if (workload === "window") (await plan.collect()).writeCSV(output);
    else await plan.sinkCSV(output).collect({ streaming: true });
  });
}

// Cells are compared as the types that DuckDB sees in its own file, so 12 equals 12.0. Only a sort's order counts.
async function compare(workload, wanted, got) {
  const db = await connect();
  const ask = async (sql) => (await db.runAndReadAll(sql)).getRows();
  const describe = (file) => ask(`SELECT column_name, column_type FROM (DESCRIBE FROM read_csv('${file}', header = true))`);
  const columns = await describe(wanted);
  const names = (list) => list.map(([name]) => name).join();
  const found = names(await describe(got));
  if (found !== names(columns)) throw new Error(`the columns are ${found}, and should be ${names(columns)}`);

  const cells = columns.map(([name, type]) => `CAST("${name}" AS ${type})`);
  if (workload === "sort") cells.push("row_number() OVER ()");
  const rows = (file) => `SELECT ${cells} FROM read_csv('${file}', header = true, all_varchar = true)`;
  const surplus = async (a, b) => (await ask(`SELECT count(*) FROM (${rows(a)} EXCEPT ALL ${rows(b)})`))[0][0];
  const [missing, extra] = [await surplus(wanted, got), await surplus(got, wanted)];
  if (missing || extra) throw new Error(`${missing} rows are missing, and ${extra} should not be there`);
}

const [command, ...args] = process.argv.slice(2);
({ DuckDB, Polars, compare })[command](...args).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
