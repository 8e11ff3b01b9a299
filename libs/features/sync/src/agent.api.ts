import { agentApi } from '@gatehouse/api';
import { InventoryBatchService } from '@gatehouse/inventory';
import * as protocol from '@gatehouse/protocol';
import { AuditReportService } from '@gatehouse/violations';
import { DesiredStateReader } from './desired-state.reader.js';
import { StatusReportService } from './status-report.service.js';

const { AGENT_PATHS: PATHS, MAX_REPORT_BYTES: bodyLimit } = protocol;

export const agentProtocolApi = [
  agentApi(DesiredStateReader).rest(
    'pollDesiredState',
    `GET ${PATHS.desiredState}`,
    {
      summary: 'Waits until the desired state differs from a digest; 204 if it does not in time.',
      input: protocol.desiredStateQuerySchema.shape,
      output: protocol.desiredStateSchema,
    },
    async (states, agent, { digest, wait }, { signal, reply }) => {
      const state = await states.changedFrom(agent, digest, wait, signal);
      // The state is sent as it was hashed, without another pass through the schema.
      if (state) await reply?.code(200).type('application/json').header('cache-control', 'no-store').send(state.json());
      return undefined;
    },
  ),
  agentApi(StatusReportService).rest(
    'reportStatus',
    `POST ${PATHS.status}`,
    {
      summary: 'Reports how far the cluster is with a desired state.',
      input: protocol.statusReportSchema.shape,
      bodyLimit,
    },
    (intake, agent, report, { signal }) => intake.receive(agent, report, signal),
  ),
  agentApi(StatusReportService).rest(
    'readLastStatus',
    `GET ${PATHS.status}`,
    { summary: 'The objects of the latest status report.', output: protocol.lastStatusSchema },
    (intake, agent) => intake.last(agent),
  ),
  agentApi(AuditReportService).rest(
    'reportAudit',
    `POST ${PATHS.audit}`,
    { summary: "Reports the results of Gatekeeper's audit.", input: protocol.auditReportSchema.shape, bodyLimit },
    (intake, agent, report) => intake.receive(agent, report),
  ),
  agentApi(InventoryBatchService).rest(
    'readInventoryIndex',
    `GET ${PATHS.inventory}`,
    { summary: 'The hash of each object that the hub holds.', output: protocol.inventoryIndexSchema },
    (intake, agent) => intake.index(agent),
  ),
  agentApi(InventoryBatchService).rest(
    'sendInventory',
    `POST ${PATHS.inventory}`,
    {
      summary: 'Applies a batch of changes to the inventory, if it is at the revision that the batch names.',
      input: protocol.inventoryBatchSchema.shape,
      output: protocol.inventoryReceiptSchema,
      bodyLimit,
    },
    (intake, agent, batch) => intake.receive(agent, batch),
  ),
];
