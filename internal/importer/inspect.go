package importer

import (
	"maps"
	"math"
	"slices"

	"github.com/tinyq/tinyq/internal/scenario/sizes"
	"github.com/tinyq/tinyq/units"
)

// An Inspection says how a file is understood. Of the three summaries, only
// that of its kind is set. A figure that depends on an unanswered question is nil.
type Inspection struct {
	Format int    `json:"format"`
	Kind   string `json:"kind"` // "distribution", "topology" or "flows"
	*SizesSummary
	*NetworkSummary
	*FlowsSummary
	Notes
}

// SizesSummary describes a flow-size distribution.
type SizesSummary struct {
	Points          int      `json:"points"`
	Sampling        string   `json:"sampling"`
	MeanBytes       *float64 `json:"mean_bytes"`
	LinearMeanBytes *float64 `json:"linear_mean_bytes"`
	StepMeanBytes   *float64 `json:"step_mean_bytes"`
	MedianBytes     *int64   `json:"median_bytes"`
	MaxBytes        *int64   `json:"max_bytes"`
}

// NetworkSummary describes a topology.
type NetworkSummary struct {
	Hosts     int        `json:"hosts"`
	Switches  int        `json:"switches"`
	Links     int        `json:"links"`
	FirstHost NamedHost  `json:"first_host"`
	LastHost  NamedHost  `json:"last_host"`
	LinkKinds []LinkKind `json:"link_kinds"`
}

// A NamedHost pairs a host's name with its number in flow files.
type NamedHost struct {
	Name   string `json:"name"`
	Number int    `json:"number"`
}

// A LinkKind counts the links of one rate, delay, buffer and loss.
type LinkKind struct {
	Links  int         `json:"links"`
	Rate   *units.Rate `json:"rate"` // nil where the file gives none
	Delay  units.Time  `json:"delay"`
	Buffer units.Bytes `json:"buffer,omitempty"`
	Loss   float64     `json:"loss,omitempty"`
}

// FlowsSummary describes a list of flows.
type FlowsSummary struct {
	Flows      int         `json:"flows"`
	Long       int         `json:"long_flows"` // those of Flows that have no end
	Senders    int         `json:"senders"`
	Receivers  int         `json:"receivers"`
	TotalBytes float64     `json:"total_bytes"`
	FirstStart *units.Time `json:"first_start"`
	LastStart  *units.Time `json:"last_start"`
	// Dependent says that flows wait for each other, so that the starts are only the earliest possible.
	Dependent bool `json:"dependent,omitempty"`
}

// Inspect reads a file of any kind. Unlike the other readers, it succeeds
// where the file leaves a unit open, and lists that among the Questions.
func Inspect(path string, o Options) (*Inspection, error) {
	f, format, err := open(path, o)
	if err != nil {
		return nil, err
	}
	return f.inspect(format)
}

func (f *file) inspect(format format) (*Inspection, error) {
	f.notes = Notes{Units: []string{}, Ignored: []Ignored{}, Questions: []Question{}, Warnings: []string{}}
	c, err := f.read(format)
	if err != nil {
		return nil, err
	}
	settled := !slices.ContainsFunc(f.notes.Questions, func(q Question) bool { return q.Assumed == "" })
	in := &Inspection{Format: 1, Kind: string(format.kind), Notes: f.notes}
	switch format.kind {
	case kindSizes:
		in.SizesSummary = summarizeSizes(c.sizes, settled)
	case kindTopology:
		in.NetworkSummary = summarizeNetwork(c.network)
	case kindFlows:
		in.FlowsSummary = summarizeFlows(c.flows, settled)
		in.Dependent = c.job != nil
	}
	return in, nil
}

func summarizeSizes(d *distribution, settled bool) *SizesSummary {
	s := &SizesSummary{Points: len(d.points), Sampling: string(d.sampling)}
	if !settled {
		return s
	}
	mean := func(sampling sizes.Sampling) *float64 {
		other, err := sizes.New(d.points, sampling)
		if err != nil {
			return nil
		}
		return new(other.Mean())
	}
	s.MeanBytes, s.LinearMeanBytes, s.StepMeanBytes = new(d.Mean()), mean(sizes.Linear), mean(sizes.Step)
	s.MedianBytes, s.MaxBytes = new(int64(d.Quantile(0.5))), new(int64(d.Max()))
	return s
}

func summarizeNetwork(n *Network) *NetworkSummary {
	last := len(n.Hosts) - 1
	s := &NetworkSummary{
		Hosts: len(n.Hosts), Switches: len(n.Switches), Links: len(n.Links),
		FirstHost: NamedHost{n.Hosts[0], n.HostIDs[0]}, LastHost: NamedHost{n.Hosts[last], n.HostIDs[last]},
	}
	counts := map[[4]int64]int{}
	for _, link := range n.Links {
		counts[[4]int64{int64(link.Rate), int64(link.Delay), int64(link.Buffer), int64(math.Float64bits(link.Loss))}]++
	}
	for _, key := range slices.SortedFunc(maps.Keys(counts), func(a, b [4]int64) int { return slices.Compare(a[:], b[:]) }) {
		kind := LinkKind{Links: counts[key], Delay: units.Time(key[1]), Buffer: units.Bytes(key[2]), Loss: math.Float64frombits(uint64(key[3]))}
		if key[0] != 0 {
			kind.Rate = new(units.Rate(key[0]))
		}
		s.LinkKinds = append(s.LinkKinds, kind)
	}
	return s
}

func summarizeFlows(flows []Flow, settled bool) *FlowsSummary {
	s := &FlowsSummary{Flows: len(flows)}
	senders, receivers := map[string]bool{}, map[string]bool{}
	first, last := units.Never, units.Time(0)
	for _, flow := range flows {
		senders[flow.Src], receivers[flow.Dst] = true, true
		if flow.Size == 0 {
			s.Long++
		}
		s.TotalBytes += float64(flow.Size)
		first, last = min(first, flow.Start), max(last, flow.Start)
	}
	s.Senders, s.Receivers = len(senders), len(receivers)
	if settled {
		s.FirstStart, s.LastStart = &first, &last
	}
	return s
}
