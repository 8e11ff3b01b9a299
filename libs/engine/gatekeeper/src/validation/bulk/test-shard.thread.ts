import { once } from 'node:events';
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { KubeObject } from '@gatehouse/manifests';
import type { CompiledRego } from '@gatehouse/rego';
import { Evaluator } from '../evaluator.js';
import { type Plan, Shard } from './shard.js';

/** Sent once the calling thread has compiled the policies. */
export interface Briefing {
  contextObjects: KubeObject[];
  compiled?: CompiledRego;
}

const MAX_PIECES_AHEAD = 200;

const port = parentPort as MessagePort;
const plan = workerData as Plan;
const shard = new Shard(plan);

async function readUntilBriefed(): Promise<Briefing> {
  for (let ahead = 0; ; ahead++) {
    const received = receiveMessageOnPort(port);
    if (received) return received.message as Briefing;
    if (ahead >= MAX_PIECES_AHEAD || !shard.readAhead()) return (await once(port, 'message'))[0] as Briefing;
  }
}

const { contextObjects, compiled } = await readUntilBriefed();
port.postMessage(shard.judge(await Evaluator.compile(contextObjects, { ...plan.options, compiled }), contextObjects));
