declare module "fs-native-extensions" {
  /** Takes an exclusive lock, which lasts until every copy of the descriptor is closed. */
  export function tryLock(descriptor: number): boolean;
}
