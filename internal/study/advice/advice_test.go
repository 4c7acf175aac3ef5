package advice

import (
	"errors"
	"net/netip"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

func advise(t *testing.T, link Link) *Advice {
	t.Helper()
	a, err := Advise(t.Context(), link, func(float64) {})
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// The advice is checked on another seed, and for longer, than it was chosen on.
func TestAdviceFillsTheLinkWithoutLoss(t *testing.T) {
	for _, link := range []Link{
		{100 * units.Gbps, 20 * units.Microsecond, 2 * units.MB, 200, DefaultMTU},
		{10 * units.Gbps, 100 * units.Microsecond, 400 * units.KB, 10, DefaultMTU},
		{25 * units.Gbps, 50 * units.Microsecond, units.MB, 40, DefaultMTU},
		{units.Gbps, 500 * units.Microsecond, 200 * units.KB, 1, DefaultMTU},
		{25 * units.Gbps, 50 * units.Microsecond, units.MB, 10, 9000},
	} {
		a := advise(t, link)
		if !a.MeetsGoal || a.BufferNeededBytes != nil {
			t.Fatalf("%+v: %v", link, a.Notes)
		}
		a.Deploy(DefaultSeparation())
		threshold := a.SONiC.WREDProfile["TINYQ_DCTCP"]["green_min_threshold"]
		if threshold != strconv.FormatInt(a.KBytes, 10) {
			t.Errorf("SONiC is told %s bytes, but the advice is %d", threshold, a.KBytes)
		}
		text := link.scenario("name: dctcp, k: " + threshold + "B")
		duration := 2 * simtest.Prepare(t, text).Scenario.Duration
		s := simtest.Run(t, text, "seed=77", "duration="+duration.String()).Summary
		t.Logf("%v, %v, %d flows: k %s B, utilization %.4f, %d drops", link.Rate, link.RTT, link.Flows, threshold, *s.Bottleneck.Utilization, *s.SteadyDrops.Data)
		if *s.Bottleneck.Utilization < 0.95 || *s.SteadyDrops.Data > 0 {
			t.Errorf("%+v misses the goal", link)
		}
	}
}

func TestSmallBufferIsNamedWithOneThatWorks(t *testing.T) {
	link := Link{10 * units.Gbps, 50 * units.Microsecond, 60 * units.KB, 100, DefaultMTU}
	a := advise(t, link)
	if a.MeetsGoal || a.BufferNeededBytes == nil || !strings.Contains(strings.Join(a.Notes, " "), "too small") {
		t.Fatalf("no warning: %v", a.Notes)
	}
	link.Buffer = units.Bytes(*a.BufferNeededBytes)
	if a := advise(t, link); !a.MeetsGoal {
		t.Errorf("the suggested %v is not enough: %v", link.Buffer, a.Notes)
	}
}

func TestImpossibleLinkIsRefused(t *testing.T) {
	_, err := Advise(t.Context(), Link{units.Gbps, 10 * units.Microsecond, units.MB, 2, DefaultMTU}, nil)
	if !errors.As(err, new(runner.InputError)) || !strings.Contains(err.Error(), "--rtt") {
		t.Errorf("got %v for a round trip shorter than two packets", err)
	}
	for flag, link := range map[string]Link{
		"--mtu":    {units.Gbps, units.Millisecond, units.MB, 2, 100},
		"--buffer": {units.Gbps, units.Millisecond, 60 * units.KB, 2, 9000},
		"--rtt":    {units.Gbps, 100 * units.Microsecond, units.MB, 2, 9000},
	} {
		if _, err := Advise(t.Context(), link, nil); err == nil || !strings.HasPrefix(err.Error(), flag) {
			t.Errorf("got %v for a wrong %s", err, flag)
		}
	}
}

// The link is small, so that the race detector can afford this test.
func TestTrialsRunAtOnceAndAllFinish(t *testing.T) {
	var reports atomic.Int64
	a, err := Advise(t.Context(), Link{units.Gbps, 120 * units.Microsecond, 60 * units.KB, 2, DefaultMTU}, func(float64) { reports.Add(1) })
	if err != nil {
		t.Fatal(err)
	}
	if len(a.Trials) < 2 || reports.Load() < int64(len(a.Trials)) || !a.MeetsGoal {
		t.Errorf("%d trials, %d reports of progress, notes %v", len(a.Trials), reports.Load(), a.Notes)
	}
}

func TestOnlyDCTCPsQueueGetsTheProfile(t *testing.T) {
	a := &Advice{KBytes: 50_000}
	a.Deploy(Separation{Subnet: netip.MustParsePrefix("10.7.1.9/16"), DSCP: 18, Queue: 6, Ports: []string{"Ethernet4", "Ethernet8"}})
	class := a.SONiC.DSCPToClass["AZURE"]["18"]
	queue := a.SONiC.ClassToQueue["AZURE"][class]
	if queue != "6" || len(a.SONiC.Queue) != 2 || a.SONiC.WREDProfile[a.SONiC.Queue["Ethernet8|"+queue]["wred_profile"]] == nil {
		t.Errorf("%+v", a.SONiC)
	}
	commands := strings.Join(a.HostCommands, "\n")
	if !strings.Contains(commands, "daddr 10.7.0.0/16 meta l4proto tcp ip dscp set 18") || !strings.Contains(commands, "10.7.0.0/16 via GATEWAY congctl dctcp") ||
		!strings.Contains(a.Risk, "not ECN-capable") {
		t.Error(commands, a.Risk)
	}
	for flag, spoil := range map[string]func(*Separation){
		"--dscp": func(s *Separation) { s.DSCP = 0 }, "--queue": func(s *Separation) { s.Queue = 8 },
		"--subnet": func(s *Separation) { s.Subnet = netip.MustParsePrefix("0.0.0.0/0") },
	} {
		s := DefaultSeparation()
		if spoil(&s); s.Check() == nil || !strings.Contains(s.Check().Error(), flag) {
			t.Errorf("%s: %v", flag, s.Check())
		}
	}
}
