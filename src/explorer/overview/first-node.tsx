import type { JSX } from "preact";
import { Card, CopyButton } from "../parts/page.tsx";

/** What an empty store shows. The token is never put on the page. */
export function FirstNode({ partition, recheck }: { partition: string; recheck(): void }): JSX.Element {
  const batch = `[{
    "cmd": "find_or_create_node",
    "partition": ${JSON.stringify(partition)},
    "kind": "Host",
    "state": {"name": "web-1", "os": "Debian 12"},
    "match_keys": ["name"]
  }]`;
  const command = `curl ${location.origin}/data/write \\
  -H "Authorization: Bearer $CAIRN_TOKEN" \\
  -d '${batch.replaceAll("'", "'\\''")}'`;
  return (
    <Card title="Write your first node" aside={<CopyButton text={command} what="the command" />}>
      <div class="first-node">
        <p>
          There are no nodes to show yet. Load your files with <code>cairn import</code>, or put a token that may write
          in <code>CAIRN_TOKEN</code> and run this. It is safe to repeat: the second time it finds the node that the
          first one made.
        </p>
        <pre>{command}</pre>
        <p class="actions">
          <button type="button" class="primary" onClick={recheck}>
            Look again
          </button>
          <a href="/swagger-ui#/Write/write">Or try a batch in the API reference</a>
        </p>
      </div>
    </Card>
  );
}
