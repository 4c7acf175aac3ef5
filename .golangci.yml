version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, misspell, revive, unconvert]
  exclusions:
    presets: [std-error-handling]
  settings:
    misspell:
      ignore-rules: [ect] # ECN-capable transport
    depguard:
      rules:
        # A group under internal/ imports only itself and the groups whose rules stand above its own.
        group-base:
          files: ["**/internal/base/**", "!$test"]
          list-mode: lax
          deny: &later [{pkg: github.com/tinyq/tinyq/internal, desc: a group imports only the groups before it}]
          allow: [&base github.com/tinyq/tinyq/internal/base]
        group-host:
          files: ["**/internal/host/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, &host github.com/tinyq/tinyq/internal/host]
        group-device:
          files: ["**/internal/device/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, *host, &device github.com/tinyq/tinyq/internal/device]
        group-scenario:
          # The command that writes the key reference has a rule of its own, below.
          files: ["**/internal/scenario/**", "!**/internal/scenario/internal/reference/*", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, *host, *device, &scenario github.com/tinyq/tinyq/internal/scenario]
        group-importer:
          files: ["**/internal/importer/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, *host, *device, *scenario, &importer github.com/tinyq/tinyq/internal/importer]
        group-experiment:
          files: ["**/internal/experiment/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, *host, *device, *scenario, *importer, &experiment github.com/tinyq/tinyq/internal/experiment]
        group-results:
          files: ["**/internal/results/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, *host, *device, *scenario, *importer, *experiment, &results github.com/tinyq/tinyq/internal/results]
        group-tofino:
          files: ["**/internal/tofino/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, *host, *device, *scenario, *importer, *experiment, *results, &tofino github.com/tinyq/tinyq/internal/tofino]
        group-runner:
          files: ["**/internal/runner/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, *host, *device, *scenario, *importer, *experiment, *results, *tofino, &runner github.com/tinyq/tinyq/internal/runner]
        group-sim:
          files: ["**/internal/sim/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, *host, *device, *scenario, *importer, *experiment, *results, *tofino, *runner, &sim github.com/tinyq/tinyq/internal/sim]
        group-live:
          files: ["**/internal/live/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, *host, *device, *scenario, *importer, *experiment, *results, *tofino, *runner, *sim, &live github.com/tinyq/tinyq/internal/live]
        group-study:
          files: ["**/internal/study/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, *host, *device, *scenario, *importer, *experiment, *results, *tofino, *runner, *sim, *live, &study github.com/tinyq/tinyq/internal/study]
        group-cli:
          files: ["**/internal/cli/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [*base, *host, *device, *scenario, *importer, *experiment, *results, *tofino, *runner, *sim, *live, *study, &cli github.com/tinyq/tinyq/internal/cli]
        # It lists the keys of the transports, which experiment registers. It is a command, so nothing imports it.
        key-reference:
          files: ["**/internal/scenario/internal/reference/*", "!$test"]
          allow: [$gostd, *scenario, *experiment]
        only-tests-skip:
          files: ["!$test", "!**/internal/sim/simtest/*"]
          deny:
            - {pkg: github.com/tinyq/tinyq/internal/base/need, desc: it is for tests}
        executor-stands-alone:
          files: ["**/internal/device/pipeline/**", "!$test"]
          allow: [$gostd, github.com/tinyq/tinyq/internal/device/pipeline]
        transports-do-no-io:
          files: ["**/hosts/*.go", "**/hosts/spray/**", "**/hosts/transports/**", "!$test"]
          deny:
            - {pkg: github.com/tinyq/tinyq/hosts/udp, desc: transports import no driver}
            - {pkg: github.com/tinyq/tinyq/internal/sim, desc: transports import no driver}
            - {pkg: os, desc: transports do no I/O}
            - {pkg: time, desc: the driver passes the time in}
        rcp-uses-public-doors:
          files: ["**/hosts/transports/rcp/**", "!$test"]
          deny:
            - {pkg: github.com/tinyq/tinyq/internal, desc: RCP shows what another module can do}
        reports-read-only-results:
          files: ["**/internal/results/report/**", "!$test"]
          allow:
            - $gostd
            - gonum.org/v1
            - github.com/tinyq/tinyq/internal/results/report
            - github.com/tinyq/tinyq/internal/results
            - github.com/tinyq/tinyq/units
formatters:
  enable: [gofmt, goimports]
