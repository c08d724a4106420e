import { parseRaw } from "../../client/json.ts";

/** The part of Swagger UI's plugin interface that is used here. It renders with a React of its own. */
interface System {
  React: { createElement(type: unknown, props: object | null, ...children: unknown[]): unknown };
  getComponent(name: string, isConnected?: boolean): unknown;
  fn: { requestSnippetGenerator_curl_bash(request: unknown): string };
}

function listing({ React, getComponent }: System, title: string, code: string, options: object): unknown {
  const block = React.createElement(getComponent("HighlightCode", true), { canCopy: true, ...options }, code);
  return React.createElement("div", null, React.createElement("h5", null, title), block);
}

/** Swagger UI reprints a JSON reply through doubles, which rounds 64-bit integers and turns 3.0 into 3. */
function responseBody(Original: unknown, system: System) {
  return (reply: { content: unknown; contentType?: string }): unknown => {
    const { content, contentType } = reply;
    if (typeof content !== "string" || !content || !contentType?.startsWith("application/json")) {
      return system.React.createElement(Original, reply);
    }
    const options = { language: "json", downloadable: true, fileName: "reply.json" };
    return listing(system, "Response body", JSON.stringify(parseRaw(content), null, 2), options);
  };
}

/** Swagger UI's curl command contains the token. This hides it from anyone who sees the screen or the command. */
function curl(_Original: unknown, system: System) {
  return ({ request }: { request: unknown }): unknown => {
    const command = system.fn.requestSnippetGenerator_curl_bash(request);
    const masked = command.replace(/'Authorization: Bearer .*'/, () => '"Authorization: Bearer $CAIRN_TOKEN"');
    return listing(system, "Curl", masked, { language: "bash", className: "curl" });
  };
}

export const plugin = { wrapComponents: { responseBody, curl } };
