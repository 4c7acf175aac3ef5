package workload

import (
	"iter"
	"strings"

	"github.com/tinyq/tinyq/internal/host/job"
	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/units"
)

// A fileJob is a file's tasks, moved to the topology's hosts.
type fileJob struct {
	*job.List
	flows []arrival
	// idle is what skip_idle takes off the file's times.
	idle units.Time
}

// fileJob takes the topology's host for each of the file's.
func (b *builder) fileJob(given *importer.Job, flows []arrival, hosts map[string]int) (pattern, error) {
	if err := b.checkCount("file", len(flows)); err != nil {
		return nil, err
	}
	b.workload.listed += len(flows)
	j := &Job{Flows: len(flows), Messages: len(flows), Iterations: 1, Lead: units.Never}
	for _, flow := range flows {
		if flow.size == 0 && b.scenario.Duration == 0 {
			return nil, b.errorf("file", "some of its flows never finish, so the scenario needs a duration, such as duration: 200ms")
		}
	}
	place := func(host int32) int32 { return int32(hosts[strings.ToLower(given.Hosts[host])]) }
	for host := range given.Hosts {
		j.hosts = append(j.hosts, int(place(int32(host))))
	}
	for i := range given.Tasks {
		t := &given.Tasks[i]
		if t.Host = place(t.Host); t.Peer != job.Any {
			t.Peer = place(t.Peer)
		}
		if j.Pause = max(j.Pause, t.Compute); t.Milestone {
			j.Milestones++
		}
	}
	for _, at := range given.Roots() {
		j.Lead, j.Pause = min(j.Lead, at), max(j.Pause, at)
	}
	plan := &fileJob{List: &given.List, flows: flows, idle: b.idleTime(j.Lead)}
	j.Lead -= plan.idle
	j.Relays = plan.Relays()
	return b.addJob(j, plan)
}

func (f *fileJob) flow(i int) connection {
	return connection{f.flows[i].src, f.flows[i].dst, f.flows[i].size, 1}
}

func (f *fileJob) Roots() iter.Seq2[int, units.Time] {
	return func(yield func(int, units.Time) bool) {
		for task, at := range f.List.Roots() {
			if !yield(task, at-f.idle) {
				return
			}
		}
	}
}

// placeRanks gives a trace's ranks the hosts of the from key, in order.
func (b *builder) placeRanks(ranks []string) (map[string]int, error) {
	hosts, err := b.hostSet("from", b.t.From, b.net.AllHosts())
	if err != nil {
		return nil, err
	}
	if len(hosts) < len(ranks) || len(b.t.From) > 0 && len(hosts) > len(ranks) {
		return nil, b.errorf("from", "%s has %d ranks, and each needs a host of its own, but there are %d", b.t.File, len(ranks), len(hosts))
	}
	placed := map[string]int{}
	for i, rank := range ranks {
		placed[rank] = hosts[i]
	}
	return placed, nil
}
