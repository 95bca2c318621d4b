import type { AuthContext } from 'better-auth';

export const warnerOf =
  ({ logger }: AuthContext) =>
  (message: string): void => {
    logger.warn(`rolecall: ${message}`);
  };
