import { defineJob } from '@gatehouse/queue';

/** Announces the ids of evaluations whose state or progress changed. */
export const EVALUATIONS_TOPIC = 'evaluations';

/** Part of one cluster's inventory: the objects of these kinds between two keys. */
export interface Slice {
  clusterId: number;
  kinds: string[];
  after?: string;
  upTo?: string;
}

export interface Shard {
  id: number;
  shard: number;
  slices: Slice[];
  objects: number;
}

/** Checks the version, then cuts the inventory into shards, which any number of workers can share. */
export const PLAN_EVALUATION = defineJob<{ id: number }>('plan-evaluation', { queue: 'evaluation', attempts: 4 });
export const EVALUATE_SHARD = defineJob<Shard>('evaluate-shard', { queue: 'evaluation', attempts: 4 });
export const FINISH_EVALUATION = defineJob<{ id: number }>('finish-evaluation', { queue: 'control' });
