import { statementSuite } from './statements.suite.js';

statementSuite(14);
