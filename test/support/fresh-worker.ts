// Runs before each test file of the Workers runtime. The files share a runtime, which is slow to start, so this gives
// each what a new one would: no objects, no stored data, no alarms, the real clock and modules that remember nothing.
import { reset } from "cloudflare:test";
import { vi } from "vitest";

vi.useRealTimers();
await reset();
vi.resetModules();
