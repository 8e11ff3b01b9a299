import { Injectable, type OnModuleInit, SetMetadata } from '@nestjs/common';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import type { Tx } from '@gatehouse/database';

/**
 * Something that happened in one feature, and that features which depend on it react to in the same transaction. It is
 * not stored: that is the job of the `EventLog`. Each feature declares its own in a `*.events.ts` file.
 */
export interface DomainEvent<Payload, Answer = void> {
  name: string;
  /** Only carries the types. */
  types?: { payload: Payload; answer: Answer };
}

/** `Answer` is what each listener returns, for an emitter that needs to hear from the features built on it. */
export const defineEvent = <Payload, Answer = void>(name: string): DomainEvent<Payload, Answer> => ({ name });

type Listener<Payload = unknown, Answer = unknown> = (tx: Tx, payload: Payload) => Promise<Answer>;
type ListenerDecorator<Payload, Answer> = <Method extends Listener<Payload, Answer>>(
  target: object,
  key: string,
  descriptor: TypedPropertyDescriptor<Method>,
) => void;

interface Subscription {
  event: DomainEvent<unknown, unknown>;
  order: number;
}

const SUBSCRIPTION = Symbol('subscription');

/** Marks a method of a `*.listener.ts` class. An event's listeners run by rising `order`, which no two may share. */
export function OnEvent<Payload, Answer>(
  event: DomainEvent<Payload, Answer>,
  options: { order: number },
): ListenerDecorator<Payload, Answer> {
  return SetMetadata(SUBSCRIPTION, { event, order: options.order } satisfies Subscription);
}

/** Finds the methods marked with `OnEvent` at start-up, and calls them. */
@Injectable()
export class DomainEvents implements OnModuleInit {
  private readonly listeners: (Subscription & { name: string; run: Listener })[] = [];

  constructor(private readonly discovery: DiscoveryService) {}

  onModuleInit(): void {
    const instances = this.discovery.getProviders().map(({ instance }) => instance as Record<string, Listener>);
    for (const instance of new Set(instances)) {
      if (!instance || typeof instance !== 'object') continue;
      for (const key of new MetadataScanner().getAllMethodNames(Object.getPrototypeOf(instance))) {
        const method = instance[key];
        const subscription = method && (Reflect.getMetadata(SUBSCRIPTION, method) as Subscription | undefined);
        if (subscription) this.subscribe(subscription, `${instance.constructor.name}.${key}`, method.bind(instance));
      }
    }
  }

  /** Runs the event's listeners one after another. A listener that throws fails the caller's transaction. */
  async emit<Payload, Answer>(
    tx: Tx,
    event: DomainEvent<Payload, Answer>,
    payload: NoInfer<Payload>,
  ): Promise<Answer[]> {
    const answers: unknown[] = [];
    for (const listener of this.listeners) if (listener.event === event) answers.push(await listener.run(tx, payload));
    return answers as Answer[];
  }

  private subscribe({ event, order }: Subscription, name: string, run: Listener): void {
    const tied = this.listeners.find((other) => other.event === event && other.order === order);
    if (tied) throw new Error(`${tied.name} and ${name} both listen to ${event.name} with order ${order}. Change one.`);
    this.listeners.push({ event, order, name, run });
    this.listeners.sort((a, b) => a.order - b.order);
  }
}
