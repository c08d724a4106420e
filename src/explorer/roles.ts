// Which end of a relationship is the upper one. Nothing stored says so, but the starter model's roles are known.

const OWNERS = ["Host", "HostContainer", "Container", "Collection", "DeviceWithInterface", "DeviceWithAddress"];

/** A package is part of what depends on it, but its failure spreads to that. So the two lists differ in one role. */
const UPPER_ROLES = { owner: [...OWNERS, "Dependant"], upstream: [...OWNERS, "DependedUpon"] };

/** Whether a traversal goes from the upper end to the lower. Undefined if its roles do not say. */
export function leadsDown(traversal: string, upper: keyof typeof UPPER_ROLES): boolean | undefined {
  const [near, , far] = traversal.split(":").map((role) => UPPER_ROLES[upper].includes(role));
  return near === far ? undefined : near;
}
