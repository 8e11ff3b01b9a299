/** Versions of Gatekeeper are told apart by their minor number: 21 stands for every 3.21. */
export const OLDEST_MINOR = 15;
/** The version that the engine follows. The SQL function `evaluation_basis` knows both numbers too. */
export const REFERENCE_MINOR = 23;
/** The first version that runs CEL by default. */
export const CEL_MINOR = 17;
/** The first version that gives policies `namespaceObject`. */
export const NAMESPACE_OBJECT_MINOR = 22;

/** Reads `3.21`, `v3.21.1` or `v3.21.1-vendor.2`. */
export function parseMinor(version: string): number | undefined {
  const minor = /^v?3\.([1-9]\d?)(?!\d)/.exec(version)?.[1];
  return minor === undefined ? undefined : Number(minor);
}

/**
 * The minor number of a cluster's Gatekeeper if it is older than the reference. Distributions tag their images freely,
 * so a tag that names no version which we accept counts as unknown, and an unknown version as the reference.
 */
export function olderMinorOf(version: string | null | undefined): number | undefined {
  const minor = parseMinor(version ?? '') ?? REFERENCE_MINOR;
  return minor >= OLDEST_MINOR && minor < REFERENCE_MINOR ? minor : undefined;
}

export const runsCel = (minor = REFERENCE_MINOR): boolean => minor >= CEL_MINOR;
