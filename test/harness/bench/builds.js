// Today's code and the newest release, under the names that the tables give them.
const path = require('node:path');
const { releasedBuild } = require('../../system/release/build');

const BUILDS = ['daybookdb', 'release'];

const folderOf = (build) => (build === 'release' ? releasedBuild() : path.resolve(__dirname, '../../..'));
const loadBuild = (build) => require(folderOf(build));
const commandOf = (build) => path.join(folderOf(build), 'dist/cli/bin.js');

module.exports = { BUILDS, commandOf, folderOf, loadBuild };
