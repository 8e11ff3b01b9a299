import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packageFile } from '@gatehouse/config';
import { ADMIN_TOKEN, Client } from './client.js';
import { eventually } from './eventually.js';

type Files = { path: string; content: string }[];

export const example = (path: string) => readFileSync(packageFile('examples', path), 'utf8');

export { exampleFiles } from '@gatehouse/demo';

/** A tenant with a client for each role, each named after its role, and the common steps of a policy's way. */
export async function createTenant(url: string, name = `tenant-${randomBytes(4).toString('hex')}`) {
  const root = new Client(url, ADMIN_TOKEN, name);
  await root.post('/api/v1/tenants', { name });

  async function member(memberName: string, role: string, kind?: string) {
    await root.post('members', { name: memberName, role, kind });
    const { token } = await root.post(`members/${memberName}/tokens`, { name: 'test' });
    return new Client(url, token, name, memberName);
  }
  const viewer = await member('viewer', 'viewer');
  const author = await member('author', 'author');
  const approver = await member('approver', 'approver');
  const admin = await member('admin', 'admin');

  /** Creates the set if need be, and returns the new version's number. */
  async function upload(policySet: string, content: string | Files): Promise<number> {
    await author.request('post', 'policy-sets', { name: policySet });
    const body = typeof content === 'string' ? content : { files: content };
    return (await author.post(`policy-sets/${policySet}/versions`, body)).number;
  }

  /** Waits for a change to be in one of the states, and returns it. */
  const reaches = (number: number, ...states: string[]) =>
    eventually(async () => {
      const change = await viewer.get(`changes/${number}`);
      if (states.includes(change.state)) return change;
      throw new Error(`Change ${number} is not ${states.join(' or ')}: ${JSON.stringify(change)}`);
    }, 55);

  /** Uploads and proposes (to all clusters unless `change` has a selector), and waits for the evaluation. */
  async function propose(policySet: string, content: string | Files, change: object = {}) {
    const version = await upload(policySet, content);
    const { number } = await author.post('changes', { title: 'A change', policySet, version, selector: {}, ...change });
    return reaches(number, 'IN_REVIEW', 'FAILED');
  }

  /** Proposes and approves. Does not wait for clusters to confirm. */
  async function release(policySet: string, content: string | Files, change: object = {}) {
    const { number } = await propose(policySet, content, change);
    return approver.post(`changes/${number}/approvals`, {});
  }

  async function snapshotCluster(cluster: string, labels: object = {}, inventory?: string) {
    await admin.post('clusters', { name: cluster, labels, connection: { type: 'snapshot' } });
    if (inventory !== undefined) await admin.put(`clusters/${cluster}/inventory`, inventory);
  }

  return { name, root, viewer, author, approver, admin, member, upload, propose, release, reaches, snapshotCluster };
}

export type Tenant = Awaited<ReturnType<typeof createTenant>>;
