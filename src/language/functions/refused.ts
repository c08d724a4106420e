// What BMC Discovery documents and Cairn refuses, with the reason that the refusal gives. docs/search.md lists them.

const APPLIANCE = "it needs an appliance's own data";
const NETWORK = "it needs the network connections that an appliance discovers";
const PROVENANCE = "it needs an appliance's provenance; sources(#) tells who has reported an element";
const UNDOCUMENTED = "the form of its result is not documented";

export const REFUSED_FUNCTIONS: Record<string, string> = {
  fullFoundationName: APPLIANCE,
  getOption: APPLIANCE,
  historySubset: UNDOCUMENTED,
  label: "it needs an appliance's taxonomy; show an attribute such as name",
  provenance: PROVENANCE,
  recurrenceDescription: "it needs an appliance's schedule objects, whose form is not documented",
  versionInfo: APPLIANCE,
};

export const REFUSED_PROCESSES: Record<string, string> = {
  bucket: "how it labels its ranges is not documented; group by bin()",
  communicatingSIs: NETWORK,
  communicationForProcesses: NETWORK,
  communicationToRemoteHost: NETWORK,
  connectionsToUnseen: NETWORK,
  displayHistory: UNDOCUMENTED,
  hostConnectionSummary: NETWORK,
  hostToHostCommunication: NETWORK,
  hostToRemoteCommunication: NETWORK,
  localToRemote: NETWORK,
  networkConnectionInfo: NETWORK,
  processesForCommunication: NETWORK,
  provenanceDetails: PROVENANCE,
  provenanceFailures: PROVENANCE,
  siCommunicationSummary: NETWORK,
  timeSeries: "it makes the input of an appliance's charts",
};
