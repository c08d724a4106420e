import { type Http, post } from "./http.ts";
import { dateOrNull, type Permission, type Sent, type Token } from "./replies.ts";

export interface TokenOptions {
  name: string;
  permissions: readonly Permission[];
  read_partitions?: readonly string[];
  write_partitions?: readonly string[];
  /** The names or prefixes, such as `nmap*`, that it may write and sweep as, besides its own name. */
  sources?: readonly string[];
  expires?: Date | string;
}

export async function listTokens(http: Http): Promise<Token[]> {
  const tokens = await http.get<Sent<Token>[]>("/tokens");
  return tokens.map((token) => ({ ...token, created: new Date(token.created), expires: dateOrNull(token.expires) }));
}

export async function createToken(http: Http, options: TokenOptions): Promise<{ id: string; token: string }> {
  return (await http.requestOnce<{ id: string; token: string }>(post("/tokens", options))).body;
}

export async function revokeToken(http: Http, id: string): Promise<void> {
  await http.requestOnce({ method: "DELETE", path: `/tokens/${encodeURIComponent(id)}` });
}
