// The Worker with its clock moved by CLOCK_SHIFT milliseconds, so that nothing in an old data folder has expired.
import * as plain from "built-worker";

export * from "built-worker";
export { default } from "built-worker";

const realNow = Date.now;
Date.now = () => realNow() + CLOCK_SHIFT;
globalThis.Date = new Proxy(Date, {
  construct: (target, values) => new target(...(values.length > 0 ? values : [Date.now()])),
});

let alarmsAreShifted = false;

/** The runtime fires alarms by the real clock. All objects share the prototype, so the first to wake shifts them all. */
function shiftAlarms(storage) {
  if (alarmsAreShifted) return;
  alarmsAreShifted = true;
  const prototype = Object.getPrototypeOf(storage);
  const { getAlarm, setAlarm } = prototype;
  prototype.setAlarm = function (time, options) {
    return setAlarm.call(this, Number(time) - CLOCK_SHIFT, options);
  };
  prototype.getAlarm = async function (options) {
    const time = await getAlarm.call(this, options);
    return time === null ? null : time + CLOCK_SHIFT;
  };
}

const withShiftedAlarms = (Plain) =>
  class extends Plain {
    constructor(context, env) {
      shiftAlarms(context.storage);
      super(context, env);
    }
  };

export const Catalog = withShiftedAlarms(plain.Catalog);
export const Ledger = withShiftedAlarms(plain.Ledger);
export const Partition = withShiftedAlarms(plain.Partition);
export const Results = withShiftedAlarms(plain.Results);
