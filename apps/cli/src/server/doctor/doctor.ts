import { messageOf } from '@gatehouse/base';
import { Settings, withoutSecrets } from '@gatehouse/config';
import { checkIssuers } from '@gatehouse/identity';
import { checkRedis } from '@gatehouse/queue';
import { selfTestFailure, selfTestOpa } from '@gatehouse/rego';
import { addressFindings } from './address-findings.js';
import { databaseFindings } from './database-findings.js';
import { type Finding, ok, problem } from './finding.js';

const CHECKS: Record<string, (settings: Settings) => Promise<Finding[]>> = {
  database: databaseFindings,
  Redis: redisFindings,
  issuer: issuerFindings,
  compiler: compilerFindings,
  address: addressFindings,
};

/** Prints a line for each finding, and exits with 1 if one is a problem. A check that fails does not stop the others. */
export async function doctorCommand(): Promise<void> {
  const settings = new Settings(process.env);
  for (const [part, check] of Object.entries(CHECKS)) {
    for (const { level, text } of await check(settings).catch((error: unknown) => [problem(messageOf(error))])) {
      console.log(`${level.padEnd(8)} ${part.padEnd(9)} ${withoutSecrets(text).replace(/[\s\p{Cc}]+/gu, ' ')}`);
      if (level === 'problem') process.exitCode = 1;
    }
  }
}

async function redisFindings({ redisUrl }: Settings): Promise<Finding[]> {
  if (!redisUrl) return [ok('REDIS_URL is not set, so the queue runs on Postgres.')];
  return [ok(`A job passed through ${await checkRedis(redisUrl)}.`)];
}

async function issuerFindings({ environment }: Settings): Promise<Finding[]> {
  const checks = await checkIssuers(environment);
  if (checks.length === 0) return [ok('None is set, so members sign in with tokens.')];
  return checks.map((check) =>
    check.problem ? problem(`${check.issuer}: ${check.problem}`) : ok(`${check.issuer} publishes its keys.`),
  );
}

async function compilerFindings(): Promise<Finding[]> {
  const report = await selfTestOpa();
  if (report.problems.length > 0) return [problem(selfTestFailure(report))];
  return [ok(`OPA ${report.version} at ${report.path} passed the self-test.`)];
}
