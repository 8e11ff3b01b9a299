// Rewrites schema.graphql and openapi.json from the code.
import { writeFileSync } from 'node:fs';
import { currentContracts } from '../../testing/src/contracts.js';

for (const [file, text] of Object.entries(await currentContracts())) writeFileSync(file, text);
