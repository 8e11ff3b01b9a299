import type { LabApi } from './api.js';
import { startControllers, startControlPlane } from './control-plane.js';
import { type GatekeeperOptions, LabGatekeeper } from './gatekeeper.js';
import { Processes } from './processes.js';

export interface LabOptions extends GatekeeperOptions {
  /** False leaves a bare API server, until `installGatekeeper` is called. */
  gatekeeper?: boolean;
}

export interface Lab {
  api: LabApi;
  gatekeeper: LabGatekeeper;
  /** Holds each program's `NAME.log`, and tls.crt and tls.key, which are good for 127.0.0.1. */
  folder: string;
  installGatekeeper(): Promise<void>;
  /** Sends an AdmissionReview's `request` straight to Gatekeeper, and returns the `response`. */
  review<T = Record<string, unknown>>(webhook: 'admit' | 'mutate', request: object): Promise<T>;
  stop(): Promise<void>;
}

/** A real Kubernetes control plane and Gatekeeper, on loopback. There is no kubelet: other Pods stay Pending. */
export async function startLab({ gatekeeper: install = true, ...options }: LabOptions = {}): Promise<Lab> {
  const processes = new Processes();
  try {
    const api = await startControlPlane(processes);
    const gatekeeper = new LabGatekeeper(processes, api, options);
    const lab: Lab = {
      api,
      gatekeeper,
      folder: processes.folder,
      async installGatekeeper() {
        await gatekeeper.installCrds();
        await startControllers(processes, api);
        await gatekeeper.start();
      },
      async review<T>(webhook: string, request: object) {
        if (!gatekeeper.url) throw new Error('This lab has no Gatekeeper');
        const review = { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', request };
        return (await api.request<{ response: T }>('POST', `${gatekeeper.url}/v1/${webhook}`, review)).body.response;
      },
      async stop() {
        gatekeeper.stop();
        await api.close();
        await processes.stop();
      },
    };
    if (install) await lab.installGatekeeper();
    return lab;
  } catch (error) {
    await processes.stop();
    throw error;
  }
}
