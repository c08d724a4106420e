import type { Route } from "../route.ts";
import { readAbout } from "./about.ts";
import { closeBackup, confirmBackup, openBackup, readBackup } from "./backups.ts";
import { readChanges } from "./changes.ts";
import { listDuplicates } from "./duplicates.ts";
import { readEvents } from "./events.ts";
import { openExplorer, openReference, readExplorerFile } from "./explorer.ts";
import { findPath, readGraph } from "./graph.ts";
import { readHealth } from "./health.ts";
import { readHistory } from "./history.ts";
import { merge } from "./merge.ts";
import { readMetrics } from "./metrics.ts";
import { readElement } from "./nodes.ts";
import { openApiRoutes } from "./openapi.ts";
import {
  createPartition,
  deleteKeySet,
  deletePartition,
  listPartitions,
  readPartition,
  updatePartition,
} from "./partitions.ts";
import { cancelRestore, completeRestore, loadRestore, startRestore } from "./restores.ts";
import { readRules, setRules } from "./rules.ts";
import { countKinds, listKind, search, searchByPost } from "./search.ts";
import { listSources, readElementSources } from "./sources.ts";
import { sweep } from "./sweep.ts";
import { describeNodeKind, listNodeKinds } from "./taxonomy.ts";
import { createToken, listTokens, revokeToken } from "./tokens.ts";
import { WEBHOOK_ROUTES } from "./webhooks.ts";
import { write } from "./write.ts";

/** The router tries these in order, so the busiest comes first. Each section of the reference lists them in this order. */
const DECLARED: Route[] = [
  write,
  sweep,
  merge,
  search,
  searchByPost,
  countKinds,
  listKind,
  listNodeKinds,
  describeNodeKind,
  readElement,
  readGraph,
  findPath,
  readHistory,
  readElementSources,
  readEvents,
  readChanges,
  listSources,
  listDuplicates,
  listPartitions,
  createPartition,
  readPartition,
  updatePartition,
  deletePartition,
  deleteKeySet,
  readRules,
  setRules,
  listTokens,
  createToken,
  revokeToken,
  ...WEBHOOK_ROUTES,
  openBackup,
  confirmBackup,
  readBackup,
  closeBackup,
  startRestore,
  loadRestore,
  completeRestore,
  cancelRestore,
  readHealth,
  readMetrics,
  readAbout,
  openExplorer,
  openReference,
  readExplorerFile,
];

/** Each answers at the root and under `/api/v1.N`. */
export const ROUTES: Route[] = [...DECLARED, ...openApiRoutes(DECLARED)];
