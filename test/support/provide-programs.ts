import { installPeers } from './peers.js';
import { installPostgresVersions } from './postgres-versions.js';
import { provideRequiredPrograms } from './required-programs.js';

provideRequiredPrograms();
installPeers();
installPostgresVersions();
