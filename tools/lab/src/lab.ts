import type { LabApi } from './api.js';
import { startControllers, startControlPlane } from './control-plane.js';
import { installGatekeeperCrds, startGatekeeper } from './gatekeeper.js';
import { Processes } from './processes.js';

export interface LabOptions {
  /** Seconds between audits: 2 unless given. Auditing is most of what an idle lab costs; 0 turns it off. */
  auditInterval?: number;
  /** False leaves a bare API server, until `installGatekeeper` is called. */
  gatekeeper?: boolean;
}

export interface Lab {
  api: LabApi;
  /** Holds each program's `NAME.log`, and tls.crt and tls.key, which are good for 127.0.0.1. */
  folder: string;
  installGatekeeper(): Promise<void>;
  /** Sends an AdmissionReview's `request` straight to Gatekeeper, and returns the `response`. */
  review<T = Record<string, unknown>>(webhook: 'admit' | 'mutate', request: object): Promise<T>;
  stop(): Promise<void>;
}

/** A real Kubernetes control plane and Gatekeeper, on loopback. There is no kubelet: Pods stay Pending. */
export async function startLab({ auditInterval = 2, gatekeeper = true }: LabOptions = {}): Promise<Lab> {
  const processes = new Processes();
  try {
    const api = await startControlPlane(processes);
    let gatekeeperUrl: string | undefined;
    const lab: Lab = {
      api,
      folder: processes.folder,
      async installGatekeeper() {
        await installGatekeeperCrds(api);
        await startControllers(processes, api);
        gatekeeperUrl = await startGatekeeper(processes, api, auditInterval);
      },
      async review<T>(webhook: string, request: object) {
        if (!gatekeeperUrl) throw new Error('This lab has no Gatekeeper');
        const review = { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', request };
        return (await api.request<{ response: T }>('POST', `${gatekeeperUrl}/v1/${webhook}`, review)).body.response;
      },
      async stop() {
        await api.close();
        await processes.stop();
      },
    };
    if (gatekeeper) await lab.installGatekeeper();
    return lab;
  } catch (error) {
    await processes.stop();
    throw error;
  }
}
