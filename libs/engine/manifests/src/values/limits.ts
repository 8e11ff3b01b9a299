import { MAX_INPUT_BYTES } from '@gatehouse/base';

const MiB = 1024 * 1024;

/** Limits on one input. An input that exceeds one is refused before its values are built in memory. */
export const INPUT_LIMITS = {
  bytes: MAX_INPUT_BYTES,
  depth: 256,
  /** Aliases may expand an input by this many bytes, plus `aliasFactor` times its own size. */
  aliasBytes: 4 * MiB,
  aliasFactor: 4,
} as const;
