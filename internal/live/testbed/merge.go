package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// merger is a runner.Backend and its Session. It runs no traffic, but replays the hosts' journals.
type merger struct {
	runner.Session // it has no switches to plan or install
	setup          *program.Setup
	recorder       *measure.Recorder
	dirs           []string
	accounts       []*Account
	samples        []*switchSamples
}

// Merge makes an ordinary run's folder from those of all the hosts of one run, and from its Tofinos' samples if there are any.
func Merge(ctx context.Context, hostDirs, sampleFiles []string, dir string, force bool) (*results.Run, error) {
	m := &merger{dirs: hostDirs}
	s, err := scenario.Load(filepath.Join(hostDirs[0], results.ScenarioFile))
	if err != nil {
		return nil, err
	}
	e, err := experiment.New(s)
	if err != nil {
		return nil, err
	}
	if err := m.readAccounts(e); err != nil {
		return nil, err
	}
	if m.samples, err = readSamples(sampleFiles, e, m.accounts[0].Slowdown); err != nil {
		return nil, err
	}
	run, err := runner.Job{Setup: program.Without(e), Backend: m, Dir: dir, Force: force, Decorate: m.backdate}.Run(ctx)
	if run != nil && run.Summary.Partial { // the folder says why
		return run, nil
	}
	return run, err
}

func (m *merger) readAccounts(e *experiment.Experiment) error {
	dirOf := map[string]string{}
	for _, dir := range m.dirs {
		a, err := ReadAccount(dir)
		if err != nil {
			return err
		}
		if m.accounts = append(m.accounts, a); a.Run != m.accounts[0].Run {
			return fmt.Errorf("%s and %s are from different runs", m.dirs[0], dir)
		}
		if other, twice := dirOf[a.Host]; twice {
			return fmt.Errorf("%s and %s are both %s's folder; name each host's once", other, dir, a.Host)
		}
		dirOf[a.Host] = dir
	}
	var missing []string
	for _, host := range ParticipantsOf(e).Hosts {
		if name := e.Network.Nodes[host].Name; dirOf[name] == "" {
			missing = append(missing, name)
		}
	}
	if missing != nil {
		return fmt.Errorf("%s is one host's share of a run; name the folders of %s as well", m.dirs[0], strings.Join(missing, ", "))
	}
	return nil
}

// Name implements runner.Backend.
func (*merger) Name() string { return "testbed" }

// Prepare implements runner.Backend.
func (m *merger) Prepare(_ context.Context, e *program.Setup, r *measure.Recorder) (runner.Session, error) {
	m.setup, m.recorder = e, r
	return m, nil
}

// Close implements runner.Session.
func (*merger) Close() error { return nil }

// Run implements runner.Session.
func (m *merger) Run(context.Context) (*measure.Outcome, error) {
	o := &measure.Outcome{
		Switch: "external", End: units.Never, Slowdown: &m.accounts[0].Slowdown,
		Versions: map[string]string{"tinyq": m.accounts[0].Version}, Checks: map[string]float64{},
	}
	var records []journal.Record
	for i, a := range m.accounts {
		o.End, o.Checks["clock_error_us"] = min(o.End, units.Time(a.End)), max(o.Checks["clock_error_us"], a.ClockErrorUs)
		if a.Failure != "" {
			o.Partial, o.Failure = true, cmp.Or(o.Failure, errors.New(a.Failure))
		}
		file, err := os.Open(filepath.Join(m.dirs[i], journalFile))
		if err != nil {
			return nil, err
		}
		if err := errors.Join(journal.Read(file, func(record journal.Record) { records = append(records, record) }), file.Close()); err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name(), err)
		}
	}
	if err := m.measurePorts(o); err != nil {
		return nil, err
	}
	return o, journal.Replay(records, m.setup.Workload, m.recorder, o)
}

// backdate gives run.json the times of the run in place of the merge's.
func (m *merger) backdate(run *results.Run) error {
	run.Info.Started = time.Unix(0, m.accounts[0].Run).UTC().Format(time.RFC3339)
	run.Info.WallSeconds = run.Summary.EndUs / 1e6 * m.accounts[0].Slowdown
	return results.WriteJSON(filepath.Join(run.Dir, results.RunFile), run.Info)
}
