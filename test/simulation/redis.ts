import type { SharedStore } from '#cache';
import type { Host, World } from './world.js';

/** A Redis that never expires a key, and can bring back any text that a key has held. */
export class Redis {
  private readonly texts = new Map<string, string>();
  private readonly past = new Map<string, string[]>();

  constructor(private readonly world: World) {}

  rollBack() {
    for (const [key, texts] of this.past) this.texts.set(key, this.world.random.pick(texts));
  }

  clientFor(host: Host): SharedStore {
    const send = <Result>(work: () => Result) => host.call('redis', work).catch(() => undefined);
    return {
      isUp: () => host.reaches('redis'),
      get: (keys) => send(() => keys.map((key) => this.texts.get(key) ?? null)),
      set: (items) =>
        void send(() => {
          for (const { key, text } of items) {
            this.texts.set(key, text);
            this.past.set(key, [...(this.past.get(key) ?? []), text]);
          }
        }),
      delete: (keys) => void send(() => keys.forEach((key) => this.texts.delete(key))),
    };
  }
}
