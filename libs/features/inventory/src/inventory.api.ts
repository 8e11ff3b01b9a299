import { z } from 'zod';
import { Reference, tenantApi } from '@gatehouse/api';
import { decodeText } from '@gatehouse/base';
import { InventoryReader } from './inventory.reader.js';
import { Inventory, InventoryFilter, InventoryItem, InventoryObject, SnapshotReceipt } from './inventory.schema.js';
import { MAX_SNAPSHOT_BYTES } from './snapshot-parser.service.js';
import { SnapshotService } from './snapshot.service.js';

const reads = tenantApi(InventoryReader, 'Inventory');

export const inventoryApi = [
  tenantApi(SnapshotService, 'Inventory').mutation(
    'uploadInventory',
    'PUT clusters/:cluster/inventory',
    {
      summary: "Replaces a snapshot cluster's inventory with the output of `kubectl get`.",
      access: 'admin',
      input: { cluster: Reference, manifests: z.string().describe('YAML or JSON: a stream or a List.') },
      output: SnapshotReceipt,
      document: (body) => ({ manifests: decodeText(body) }),
      bodyLimit: MAX_SNAPSHOT_BYTES,
    },
    (snapshots, actor, { cluster, manifests }) => snapshots.replace(actor, cluster, manifests),
  ),
  reads.query(
    'inventory',
    'GET clusters/:cluster/inventory',
    { summary: 'What is held of a cluster, by kind.', input: { cluster: Reference }, output: Inventory },
    (inventory, actor, { cluster }) => inventory.summary(actor, cluster),
  ),
  reads.list(
    'inventoryObjects',
    'GET clusters/:cluster/inventory/objects',
    {
      summary: 'The objects that are held of a cluster.',
      input: { cluster: Reference },
      filter: InventoryFilter,
      output: InventoryItem,
    },
    (inventory, actor, { cluster, filter, page }) => inventory.list(actor, cluster, filter, page),
  ),
  reads.query(
    'inventoryObject',
    'GET clusters/:cluster/inventory/objects/:kind/:name',
    {
      summary: 'One object as it is held: without Secret values and managedFields.',
      input: {
        cluster: Reference,
        kind: Reference,
        name: Reference,
        namespace: z.string().max(512).default(''),
        group: z.string().max(512).optional().describe('Needed only when two groups have the kind.'),
      },
      output: InventoryObject,
    },
    (inventory, actor, { cluster, ...ref }) => inventory.get(actor, cluster, ref),
  ),
];
