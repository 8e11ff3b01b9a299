import 'reflect-metadata';
import { expect, it } from 'vitest';
import { defineEvent, DomainEvents, OnEvent } from './domain-events.js';

const PINGED = defineEvent<string[]>('pinged');
const OTHER = defineEvent<string[]>('other');

class Late {
  @OnEvent(PINGED, { order: 20 })
  async onPinged(_tx: unknown, calls: string[]) {
    calls.push('late');
  }
}

class Early {
  @OnEvent(PINGED, { order: 3 })
  async onPinged(_tx: unknown, calls: string[]) {
    await new Promise(setImmediate);
    if (calls.includes('fail')) throw new Error('refused');
    calls.push('early');
  }

  @OnEvent(OTHER, { order: 3 })
  async onOther(_tx: unknown, calls: string[]) {
    calls.push('other');
  }
}

function eventsOf(...instances: unknown[]) {
  const events = new DomainEvents({ getProviders: () => instances.map((instance) => ({ instance })) } as any);
  events.onModuleInit();
  return events;
}

it('runs the listeners of one event by their order, not by when they were found', async () => {
  const calls: string[] = [];
  await eventsOf(new Late(), undefined, new Early()).emit({} as any, PINGED, calls);
  expect(calls).toEqual(['early', 'late']);
});

it('fails the caller, and runs no later listener, when one throws', async () => {
  const calls = ['fail'];
  await expect(eventsOf(new Late(), new Early()).emit({} as any, PINGED, calls)).rejects.toThrow('refused');
  expect(calls).toEqual(['fail']);
});

it('refuses to start when two listeners of an event share an order', () => {
  expect(() => eventsOf(new Late(), new Late())).toThrow('both listen to pinged with order 20');
});
