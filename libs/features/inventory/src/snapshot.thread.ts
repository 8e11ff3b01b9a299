// Runs as a process of its own; see snapshot-parser.service.ts.
import { parseSnapshot } from './parse-snapshot.js';

process.on('message', (bytes: Uint8Array) => process.send?.(parseSnapshot(bytes)));
