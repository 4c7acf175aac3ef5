package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/tinyq/tinyq/hosts/udp"
	"github.com/tinyq/tinyq/internal/base/buildinfo"
	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/units"
)

// A session is the state of one call of Host.Run.
type session struct {
	*Host
	participants Participants
	control      *controlSocket
	coordinator  *coordinator // nil on all but the first host
	member       *member
	status       status
	journal      *journal.Writer
	file         *os.File
	driver       *udp.Host
	clock        realtime.Clock // without an epoch until the start
	heartbeats   *time.Ticker
}

// Run waits for the other hosts, carries this one's flows and saves its folder. If
// the run was cut short after it started, the folder is saved and there is an error as well.
func (h *Host) Run(ctx context.Context) (*Account, error) {
	staging, err := outdir.Stage(h.Dir, h.Force)
	if err != nil {
		return nil, runner.BadInput(err)
	}
	defer staging.Discard()
	s := &session{
		Host: h, participants: ParticipantsOf(h.Experiment), member: newMember(), journal: journal.NewWriter(h.Experiment.Scenario),
		clock: realtime.Clock{Slowdown: h.Slowdown}, heartbeats: time.NewTicker(heartbeat),
	}
	defer s.heartbeats.Stop()
	if err := s.createFiles(staging.Dir); err != nil {
		return nil, fmt.Errorf("saving the results: %w", err)
	}
	defer s.file.Close()
	config := udp.Config{Experiment: h.Experiment, Index: h.Index, Addresses: h.Addresses, Interface: h.Interface, Journal: s.journal}
	if s.driver, err = udp.Open(config); err != nil {
		return nil, err
	}
	defer s.driver.Close()
	if s.control, err = openControlSocket(ctx, h.Addresses[h.Index], h.Interface); err != nil {
		return nil, err
	}
	defer s.control.close()
	defer s.leave()
	if err := s.awaitStart(ctx); err != nil {
		return nil, err
	}
	end, failure := s.carry(ctx)
	account := s.account(end, failure)
	if err = errors.Join(s.journal.Flush(s.file), s.file.Close()); err == nil {
		err = results.WriteJSON(filepath.Join(staging.Dir, accountFile), account)
	}
	if err != nil {
		return nil, fmt.Errorf("saving the results: %w", err)
	}
	if err := staging.Commit(); err != nil {
		return nil, err
	}
	return account, failure
}

func (s *session) name(host int) string { return s.Experiment.Network.Nodes[host].Name }

func (s *session) createFiles(dir string) (err error) {
	e := s.Experiment
	if err := program.Without(e).SaveScenario(dir); err != nil {
		return err
	}
	s.status.Host = s.Index
	if s.status.Scenario, err = fingerprint(dir, s.Slowdown); err != nil {
		return err
	}
	if s.Index == s.participants.Hosts[0] {
		s.coordinator = &coordinator{
			participants: s.participants, name: s.name, scenario: s.status.Scenario, slowdown: s.Slowdown, duration: e.Scenario.Duration,
			statuses: map[int]status{}, heard: map[int]time.Time{},
		}
	}
	s.file, err = os.Create(filepath.Join(dir, journalFile))
	return err
}

func (s *session) coordinatorAddress() netip.AddrPort {
	return netip.AddrPortFrom(s.Addresses[s.participants.Hosts[0]], controlPort)
}

func (s *session) report() error {
	now := time.Now()
	if s.status.Sent = now.UnixNano(); s.coordinator != nil {
		s.member.hear(s.coordinator.hear(s.status, now), now)
		return nil
	}
	if err := s.control.send(s.coordinatorAddress(), message{Status: &s.status}); err != nil {
		return fmt.Errorf("cannot reach %s: %w", s.name(s.participants.Hosts[0]), err)
	}
	return nil
}

// exchange sends the host's status, and handles messages until the next heartbeat.
func (s *session) exchange() error {
	err := s.report()
	for {
		select {
		case <-s.heartbeats.C:
			return err
		case got, open := <-s.control.messages:
			switch {
			case !open:
				return errors.New("the socket for the other hosts broke")
			case got.Status != nil && s.coordinator != nil && got.Status.Host != s.Index:
				_ = s.control.send(got.from, message{Answer: new(s.coordinator.hear(*got.Status, got.at))}) // if this is lost, the host asks again
			case got.Answer != nil && got.from == s.coordinatorAddress():
				s.member.hear(*got.Answer, got.at)
			}
		}
	}
}

// awaitStart waits until every host is present, and returns shortly before the agreed start.
func (s *session) awaitStart(ctx context.Context) error {
	for remind := time.Now().Add(time.Second); ; {
		if err := cmp.Or(s.exchange(), context.Cause(ctx), s.member.failure()); err != nil {
			return err
		}
		now := time.Now()
		if epoch, near := s.member.epoch(now); near {
			if s.clock.Epoch = epoch; now.UnixNano() > epoch+int64(lead) {
				return errors.New("the other hosts' run is already under way; start this one again when it has ended")
			}
			s.Announce(fmt.Sprintf("all %d hosts are present; starting", len(s.participants.Hosts)))
			return nil
		}
		if now.After(remind) && s.member.last.Epoch == 0 {
			s.Announce("waiting for " + s.awaited(now))
			remind = now.Add(15 * time.Second)
		}
	}
}

func (s *session) awaited(now time.Time) string {
	switch {
	case s.coordinator != nil:
		return strings.Join(s.coordinator.absent(now), ", ")
	case now.Sub(s.member.heard) > silence:
		return fmt.Sprintf("%s at %v", s.name(s.participants.Hosts[0]), s.coordinatorAddress())
	}
	return "the other hosts"
}

// carry runs the flows until all hosts are done or one fails.
func (s *session) carry(ctx context.Context) (end units.Time, failure error) {
	running, stop := context.WithCancel(ctx)
	var driverErr error
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		driverErr = s.driver.Run(running, s.clock)
	}()
	duration := s.Experiment.Scenario.Duration
	for failure == nil && !s.member.last.Over {
		finished, latest := s.journal.Progress()
		s.status.Latest, s.status.Done = int64(latest), duration == 0 && finished == s.participants.receives[s.Index]
		select {
		case <-stopped:
			s.status.Done, failure = driverErr == nil && ctx.Err() == nil, driverErr
		default:
		}
		// The journal is flushed and the status sent even after a failure, so that the other hosts have the last state.
		failure = cmp.Or(context.Cause(ctx), failure, s.journal.Flush(s.file), s.exchange())
		if failure == nil && time.Since(s.member.heard) > silence {
			failure = fmt.Errorf("nothing was heard from %s for %v", s.name(s.participants.Hosts[0]), silence)
		}
	}
	stop()
	<-stopped
	if s.member.last.Over {
		return units.Time(s.member.last.End), s.member.failure()
	}
	s.status.Failure = failure.Error()
	return max(0, min(s.clock.Now(), cmp.Or(duration, units.Never))), failure
}

// leave tells the other hosts that this one is exiting, and why. The messages may be lost.
func (s *session) leave() {
	if s.status.Leaving = true; !s.member.last.Over {
		s.status.Failure = cmp.Or(s.status.Failure, "it left before the start")
	}
	if s.coordinator == nil {
		for range 3 {
			_ = s.report()
		}
		return
	}
	for deadline := time.Now().Add(lead); s.coordinator.decision.Epoch != 0 && !s.coordinator.told() && time.Now().Before(deadline); {
		_ = s.exchange()
	}
}

func (s *session) account(end units.Time, failure error) *Account {
	a := &Account{
		Format: format, Host: s.name(s.Index), Run: s.member.last.Epoch, Slowdown: s.Slowdown, End: int64(end),
		ClockErrorUs: float64(s.member.roundTrip) / 2e3, Version: buildinfo.Version(),
	}
	if a.Finished, _ = s.journal.Progress(); failure != nil {
		a.Failure = failure.Error()
	}
	return a
}
