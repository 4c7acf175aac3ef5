package runner

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/internal/runner/program"
)

// A Backend carries an experiment's traffic. The simulator, Mininet and a testbed's journals are the three.
type Backend interface {
	Name() string
	// Prepare refuses what the backend cannot run, and starts nothing that its Session's Close would have to wait for.
	// The Session may put files of its own in the recorder's folder.
	Prepare(context.Context, *program.Setup, *measure.Recorder) (Session, error)
}

// A Session is one run on a Backend. The runner plans each switch for its Target, Installs it, Runs, and Closes.
type Session interface {
	Target() switchspec.Target
	Install(*plan.Switch) error
	// Run finishes or abandons every flow that starts. Once there are measurements worth keeping,
	// as when ctx is cancelled in mid-run, it reports trouble in the Outcome and returns no error.
	Run(ctx context.Context) (*measure.Outcome, error)
	Close() error
}

// A Rehearser is a Session whose Target depends on work that is too long for Check to do.
type Rehearser interface {
	Rehearse(ctx context.Context) error
}

// Carry plans, saves and installs every switch's entries, and runs the traffic. The planner's warnings join the outcome's.
func Carry(ctx context.Context, backend Backend, e *program.Setup, r *measure.Recorder) (outcome *measure.Outcome, err error) {
	err = withSession(ctx, backend, e, r, func(session Session) error {
		if rehearser, ok := session.(Rehearser); ok {
			if err := rehearser.Rehearse(ctx); err != nil {
				return err
			}
		}
		warnings, err := install(session, e, r)
		if err != nil {
			return err
		}
		if outcome, err = session.Run(ctx); err != nil {
			return err
		}
		if e.Chip != nil { // a chip always differs a little from the scenario, which is no cause for alarm
			outcome.Notes = append(outcome.Notes, warnings...)
		} else {
			outcome.Warnings = append(warnings, outcome.Warnings...)
		}
		return nil
	})
	return outcome, err
}

// Check returns the error with which a backend would refuse an experiment, and runs nothing.
func Check(ctx context.Context, backend Backend, e *program.Setup) error {
	return WithScratch(e, func(recorder *measure.Recorder) error {
		return withSession(ctx, backend, e, recorder, func(session Session) error {
			_, err := install(session, e, recorder)
			return err
		})
	})
}

// WithScratch lends use a recorder whose folder is thrown away afterwards.
func WithScratch(e *program.Setup, use func(*measure.Recorder) error) error {
	scratch, err := os.MkdirTemp("", "tinyq-scratch")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	recorder, err := measure.NewRecorder(scratch, e.Experiment)
	if err != nil {
		return err
	}
	defer recorder.Close()
	return use(recorder)
}

func withSession(ctx context.Context, backend Backend, e *program.Setup, r *measure.Recorder, use func(Session) error) (err error) {
	session, err := backend.Prepare(ctx, e, r)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, saving(session.Close())) }()
	return use(session)
}

func install(session Session, e *program.Setup, r *measure.Recorder) (warnings []string, err error) {
	if e.Program == nil {
		return nil, nil
	}
	save := func(sw *plan.Switch) error { return saving(sw.Save(filepath.Join(r.Dir(), plan.Folder))) }
	return plan.EachSaved(e, session.Target(), save, session.Install)
}

// saving says of an error, if there is one, that it came in writing the run's folder.
func saving(err error) error {
	if err != nil {
		err = fmt.Errorf("saving the results: %w", err)
	}
	return err
}
