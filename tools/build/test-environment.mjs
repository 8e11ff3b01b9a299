// Prints a digest of what a test's result depends on besides the files. Nx keeps a result only for the same digest.
import { createHash } from 'node:crypto';

const READ =
  /^((GATEHOUSE|TEST|FUZZ|OPA|OIDC|VITEST|PG)_?\w*|(DATABASE|REDIS)_URL|NODE_(ENV|OPTIONS)|TZ|LANG|LC_ALL|CI)$/;
const settings = Object.entries(process.env).filter(([name]) => READ.test(name));
const environment = [process.version, process.platform, process.arch, settings.sort()];
console.log(createHash('sha256').update(JSON.stringify(environment)).digest('hex'));
