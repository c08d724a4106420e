import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, parse, sep } from "node:path";

/** The same as in wrangler.toml. */
export const COMPATIBILITY_DATE = "2026-12-08";

/** `key` names the namespace's folder and goes into each object's id. It is storage format: changing it loses the data. */
export const NAMESPACES = [
  { binding: "PARTITION", className: "Partition", key: "cairn-partition" },
  { binding: "CATALOG", className: "Catalog", key: "cairn-catalog" },
  { binding: "LEDGER", className: "Ledger", key: "cairn-ledger" },
  { binding: "RESULTS", className: "Results", key: "cairn-results" },
];

export const NUMBER_SETTINGS = ["CAIRN_MAX_CALLS", "CAIRN_PARTITION_BYTES"];

/** The paths of two PEM files. */
export interface Tls {
  cert: string;
  key: string;
}

export interface RuntimeOptions {
  tls?: Tls;
  /** Lets webhooks reach this machine and private networks. */
  allowPrivateWebhooks?: boolean;
  /** Ends workerd where its JavaScript heap would pass this, much as Cloudflare would. For the benchmark. */
  heapMegabytes?: number;
}

/**
 * The text of workerd's configuration, and the folders in which workerd finds the files that it embeds. It holds no
 * secret: the token comes from the environment, and the TLS key stays in its own file.
 */
export function workerdConfig(options: RuntimeOptions): { text: string; importPaths: string[] } {
  const { tls, allowPrivateWebhooks, heapMegabytes } = options;
  const roots = new Set<string>();
  const embed = (path: string): string => {
    const real = realpathSync(path);
    const { root } = parse(real);
    roots.add(root);
    return `embed ${JSON.stringify(`/${real.slice(root.length).replaceAll(sep, "/")}`)}`;
  };
  // Webhooks are the Worker's only outgoing requests. workerd applies this to the addresses that a name resolves to.
  const reach = allowPrivateWebhooks ? ["public", "private"] : ["public"];
  const bindings = [
    `(name = "CAIRN_NETWORK", text = "${reach.join()}")`,
    ...NAMESPACES.map(({ binding, className }) => `(name = "${binding}", durableObjectNamespace = "${className}")`),
    ...["CAIRN_ADMIN_TOKEN", ...NUMBER_SETTINGS].map((name) => `(name = "${name}", fromEnvironment = "${name}")`),
  ];
  const namespaces = NAMESPACES.map(
    ({ className, key }) => `(className = "${className}", uniqueKey = "${key}", enableSql = true)`,
  );
  const protocol = tls
    ? `https = (tlsOptions = (keypair = (privateKey = ${embed(tls.key)}, certificateChain = ${embed(tls.cert)})))`
    : "http = ()";
  const worker = createRequire(import.meta.url).resolve("cairn-graph/worker");
  const text = `# Written again at each start of the server.
using Workerd = import "/workerd/workerd.capnp";

const config :Workerd.Config = (
  services = [
    (name = "cairn", worker = .worker),
    (name = "objects", disk = (writable = true)),
    (name = "internet", network = (allow = ${JSON.stringify(reach)}, tlsOptions = (trustBrowserCas = true))),
  ],
  sockets = [(name = "api", service = "cairn", ${protocol})],
  v8Flags = [${heapMegabytes ? `"--max-heap-size=${heapMegabytes}"` : ""}],
);

const worker :Workerd.Worker = (
  modules = [
    (name = "worker.js", esModule = ${embed(worker)}),
    (name = "explorer.bin", data = ${embed(join(dirname(worker), "explorer.bin"))}),
  ],
  compatibilityDate = "${COMPATIBILITY_DATE}",
  bindings = [${bindings.join(", ")}],
  durableObjectNamespaces = [${namespaces.join(", ")}],
  durableObjectStorage = (localDisk = "objects"),
);
`;
  return { text, importPaths: [...roots] };
}
