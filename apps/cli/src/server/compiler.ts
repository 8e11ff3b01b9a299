import { chmod, copyFile, mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { selfTestFailure, selfTestOpa } from '@gatehouse/rego';

export async function compilerCommand({ copyTo }: { copyTo?: string }): Promise<void> {
  const opa = await selfTestOpa();
  if (opa.problems.length > 0) throw new Error(selfTestFailure(opa));
  console.log(
    `OPA ${opa.version} at ${opa.path} ${opa.pinned ? 'is' : 'is not'} the pinned build. It passes the self-test.`,
  );
  if (copyTo === undefined) return;
  if (!opa.pinned) throw new Error('Only the pinned build is copied. Unset OPA_PATH, or let the download through.');
  await mkdir(dirname(copyTo), { recursive: true });
  await copyFile(opa.path, copyTo);
  await chmod(copyTo, 0o755);
}
