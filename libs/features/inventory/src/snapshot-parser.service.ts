import { fork } from 'node:child_process';
import pLimit from 'p-limit';
import { InputError, type Problem } from '@gatehouse/base';
import { invalid, packageFile, tooLarge } from '@gatehouse/config';
import { parseSnapshot, type Snapshot } from './parse-snapshot.js';

/** Up to this size, parsing takes a few milliseconds, which is less than starting a process. */
const INLINE_BYTES = 64 * 1024;
const HEAP_MEGABYTES = 1024;
/** A List is read whole, at many times its size. This much fits that heap. */
export const MAX_SNAPSHOT_BYTES = 128 * 1024 * 1024;

const oneAtATime = pLimit(1);

/** Uses a process, because a thread that runs out of memory can end the hub, and is slow to give memory back. */
function parseInChildProcess(bytes: Uint8Array): Promise<Snapshot | Problem[]> {
  const child = fork(packageFile('dist/threads/snapshot.js'), {
    execArgv: [`--max-old-space-size=${HEAP_MEGABYTES}`],
    env: {},
    serialization: 'advanced',
    stdio: 'ignore',
  });
  return new Promise((resolve, reject) => {
    // The child waits to be killed, so that its exit cannot overtake its answer.
    child.once('message', (result: Snapshot | Problem[]) => {
      child.kill();
      resolve(result);
    });
    child.on('error', reject).once('exit', (code, signal) => {
      if (signal)
        reject(tooLarge('The snapshot needs too much memory to read. Export fewer kinds, or connect an agent.'));
      else reject(new Error(`The process that reads snapshots ended with ${code}.`));
    });
    child.send(bytes);
  });
}

/** Reads an upload without holding up the event loop. */
export async function parseUpload(text: string): Promise<Snapshot> {
  const bytes = Buffer.from(text);
  const result = bytes.length <= INLINE_BYTES ? parseSnapshot(bytes) : await oneAtATime(parseInChildProcess, bytes);
  if (Array.isArray(result)) throw invalid(new InputError(result).message, result);
  return result;
}
