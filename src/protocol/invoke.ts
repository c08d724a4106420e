/** Calls a method by its name. The caller's `Remote<Api>` is what has checked the types of the arguments. */
export function invoke<Api>(api: Api, method: keyof Api, args: unknown[]): unknown {
  return (api[method] as (...args: unknown[]) => unknown)(...args);
}
