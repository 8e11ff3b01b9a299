import 'reflect-metadata';
import { expect, it } from 'vitest';
import { defineEvent, DomainEvents, OnEvent } from './domain-events.service.js';

const PINGED = defineEvent<string[]>('pinged');
const OTHER = defineEvent<string[]>('other');

class Late {
  async onPinged(_tx: unknown, calls: string[]) {
    calls.push('late');
  }
}

class Early {
  async onPinged(_tx: unknown, calls: string[]) {
    await new Promise(setImmediate);
    if (calls.includes('fail')) throw new Error('refused');
    calls.push('early');
  }

  async onOther(_tx: unknown, calls: string[]) {
    calls.push('other');
  }
}

// Specs are compiled without decorators, so these are applied by hand.
for (const [{ prototype }, key, event, order] of [
  [Late, 'onPinged', PINGED, 20],
  [Early, 'onPinged', PINGED, 3],
  [Early, 'onOther', OTHER, 3],
] as const) {
  OnEvent(event, { order })(prototype, key, Object.getOwnPropertyDescriptor(prototype, key)!);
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
