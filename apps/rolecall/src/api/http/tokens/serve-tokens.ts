import { TOKEN_OPERATIONS as TOKENS } from '#operations';
import type { Author } from '#store';
import { clientAddress, type Signer, type TokenService } from '#tokens';
import type { Engine } from '../../../engine/index.js';
import { type Call, userAgentOf } from '../../dispatch/call.js';
import type { Dispatcher } from '../../dispatch/dispatcher.js';

interface TokenParts {
  readonly service: TokenService;
  readonly signer: Signer;
  readonly engine: Engine;
  readonly proxyHops: number;
}

export function serveTokens(api: Dispatcher, { service, signer, engine, proxyHops }: TokenParts): void {
  /** These need no key, so each address has a limit. */
  const admit = async (call: Call): Promise<Author> => {
    const address = clientAddress(call.peer?.address ?? '', call.peer?.header('x-forwarded-for'), proxyHops);
    await engine.requireStore();
    await service.admit(address);
    return { address, userAgent: userAgentOf(call) };
  };
  api.serveRaw(TOKENS.exchangeToken, async (input, call) => service.exchange(input, await admit(call)));
  api.serveRaw(TOKENS.refreshToken, async (input, call) => service.refresh(input, await admit(call)));
  api.serveRaw(TOKENS.revokeToken, async (input, call) => service.revoke(input, await admit(call)).then(() => ({})));
  api.serve(TOKENS.getJwks, () => signer.jwks);
}
