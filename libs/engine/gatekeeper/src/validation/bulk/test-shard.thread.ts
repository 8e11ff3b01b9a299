import { once } from 'node:events';
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { KubeObject } from '@gatehouse/manifests';
import type { CompiledRego } from '@gatehouse/rego';
import { Evaluator } from '../evaluator.js';
import { type SharedRun, Shard } from './shard.js';

/** Sent once the calling thread has compiled the policies. */
export interface CompiledPolicies {
  contextObjects: KubeObject[];
  compiled?: CompiledRego;
}

const MAX_CHUNKS_AHEAD = 200;

const port = parentPort as MessagePort;
const run = workerData as SharedRun;
const shard = new Shard(run);

async function readUntilCompiled(): Promise<CompiledPolicies> {
  for (let ahead = 0; ; ahead++) {
    const received = receiveMessageOnPort(port);
    if (received) return received.message as CompiledPolicies;
    if (ahead >= MAX_CHUNKS_AHEAD || !shard.readAhead()) return (await once(port, 'message'))[0] as CompiledPolicies;
  }
}

const { contextObjects, compiled } = await readUntilCompiled();
port.postMessage(shard.evaluate(await Evaluator.compile(contextObjects, { ...run.options, compiled }), contextObjects));
