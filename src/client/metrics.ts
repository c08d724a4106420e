import type { Http } from "./http.ts";

export async function metrics(http: Http, partition: string | undefined): Promise<string> {
  // The metrics start with a comment, and an error is JSON.
  const parser = (text: string): unknown => (text.startsWith("#") ? text : JSON.parse(text));
  return (await http.request<string>({ method: "GET", path: "/metrics", query: { partition }, parser })).body;
}
