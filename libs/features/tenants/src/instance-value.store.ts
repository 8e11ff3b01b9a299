import type { Prisma } from '@gatehouse/database';

// Instance values belong to the whole installation, so these functions take `db.acrossTenants` or a transaction of it.
type Client = Prisma.TransactionClient;

export async function findInstanceValue(client: Client, name: string): Promise<string | undefined> {
  return (await client.instanceValue.findUnique({ where: { name } }))?.value;
}

/** Stores the value unless the name already has one. Returns whether it did. */
export async function addInstanceValue(client: Client, name: string, value: string): Promise<boolean> {
  const { count } = await client.instanceValue.createMany({ data: { name, value }, skipDuplicates: true });
  return count > 0;
}

export async function updateInstanceValue(client: Client, name: string, value: string): Promise<void> {
  await client.instanceValue.update({ where: { name }, data: { value } });
}

export async function deleteInstanceValue(client: Client, name: string): Promise<void> {
  await client.instanceValue.deleteMany({ where: { name } });
}
