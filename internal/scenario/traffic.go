package scenario

import "github.com/tinyq/tinyq/units"

// Traffic is one pattern of flows. Sizes are payload bytes.
type Traffic struct {
	Kind string `yaml:"kind" selector:"" required:"" enum:"long,incast,permutation,shuffle,rpc,poisson,list,file,kernel,closed-loop,all-reduce,all-gather,reduce-scatter,all-to-all" help:"The pattern."`

	Label     string     `yaml:"label" help:"Results give figures for the flows of each label. Default: the kind."`
	Class     string     `yaml:"class" help:"One of the scenario's classes. Default: default."`
	Transport *Transport `yaml:"transport" for:"long,incast,permutation,shuffle,rpc,poisson,list,file,closed-loop,all-reduce,all-gather,reduce-scatter,all-to-all" help:"Makes the flows guests: they speak this in their class's queue, under the class's marking. Default: the class's transport."`

	Flows   Flows       `yaml:"flows" for:"long,rpc,poisson,list,kernel,closed-loop" min:"1" max:"100000000" help:"How many flows; for list, the flows themselves; for closed-loop, how many at once. Default: one for each sender; poisson runs until the duration."`
	Senders int         `yaml:"senders" for:"incast" min:"1" max:"1000000" help:"How many flows start together, from the senders in turn. Default: one for each."`
	Size    units.Bytes `yaml:"size" for:"incast,permutation,shuffle,rpc,poisson,kernel,closed-loop,all-reduce,all-gather,reduce-scatter,all-to-all" min:"1B" max:"1000GB" help:"Each flow's size, each rpc reply's, or the whole buffer of one rank of a collective. Without it, permutation and kernel flows are long."`
	From    []string    `yaml:"from" for:"long,incast,permutation,shuffle,rpc,poisson,kernel,file,closed-loop,all-reduce,all-gather,reduce-scatter,all-to-all" help:"The hosts that send, as names or ranges such as h1-h10. For a collective or a GOAL trace, the ranks in order."`
	To      []string    `yaml:"to" for:"long,incast,permutation,shuffle,rpc,poisson,kernel,closed-loop" help:"The hosts that receive."`

	Start   units.Time `yaml:"start" max:"86400s" help:"When the pattern begins."`
	Stagger units.Time `yaml:"stagger" for:"long,incast,permutation,shuffle,rpc,kernel" max:"3600s" help:"Each flow starts this long after the one before."`
	Jitter  units.Time `yaml:"jitter" for:"long,incast,permutation,shuffle,rpc,kernel" max:"3600s" help:"Each start is put off by a random time up to this."`
	Lasts   units.Time `yaml:"lasts" for:"long,permutation,kernel" min:"1us" max:"86400s" help:"Each long flow stops this long after it starts."`

	Every      units.Time `yaml:"every" for:"incast" min:"1ns" max:"86400s" help:"Repeats the incast with this period, each time to a random receiver."`
	Iterations int        `yaml:"iterations" for:"incast,closed-loop,all-reduce,all-gather,reduce-scatter,all-to-all" min:"1" max:"100000000" help:"How many times an incast or a collective repeats, or how many flows follow each other in each place of a closed loop. Default: 1 for a collective, and otherwise until the duration."`
	Compute    units.Time `yaml:"compute" for:"closed-loop,all-reduce,all-gather,reduce-scatter,all-to-all" max:"3600s" help:"How long each rank computes between two iterations, or a closed loop waits between a flow and the next."`
	Algorithm  string     `yaml:"algorithm" for:"all-reduce,all-gather,reduce-scatter,all-to-all" enum:"ring,tree,halving-doubling,direct" help:"Every collective has ring. all-reduce also has tree and halving-doubling, and all-to-all has direct. Default: direct for all-to-all, and otherwise ring."`

	Tasks int `yaml:"tasks" for:"shuffle" min:"1" max:"64" help:"Tasks on each host; each sends one flow to every task on the other hosts."`

	Messages int         `yaml:"messages" for:"rpc" min:"1" max:"1000000000" help:"Replies on each connection. Default: until the duration."`
	Request  units.Bytes `yaml:"request" for:"rpc" max:"1400B" help:"The size of the request that the receiver sends for each reply."`
	Gap      units.Time  `yaml:"gap" for:"rpc" max:"3600s" help:"The pause between a reply and the next request."`

	Sizes  string  `yaml:"sizes" for:"poisson,closed-loop" help:"web-search, data-mining, cache-follower, web-server, or a distribution file."`
	Load   float64 `yaml:"load" for:"poisson,incast" min:"0.0001" max:"2" help:"Offered payload as a share of the capacity of the load_on links. poisson needs it. An incast with it repeats at random times, each to a random receiver."`
	LoadOn string  `yaml:"load_on" for:"poisson,incast" enum:"hosts,tor-uplinks,core" help:"The links that load is the mean over, counting those in use: the hosts' own (sending or receiving, whichever is busier), those from a host's switch to other switches, or those of the top tier."`

	File     string `yaml:"file" for:"file" required:"" help:"HPCC flows, an htsim matrix, a GOAL trace, or a CSV file."`
	SkipIdle bool   `yaml:"skip_idle" for:"file" help:"Start the file's first flow at start, whatever its time. HPCC's files begin at 2 s."`
	FileOptions

	Congestion string `yaml:"congestion" for:"kernel" help:"The Linux congestion control that carries the flows (Mininet only)."`
}

// SetDefaults implements keys.Defaulter.
func (t *Traffic) SetDefaults() {
	t.Tasks, t.Request, t.LoadOn, t.Congestion = 1, 200, "hosts", "cubic"
}

// Flows is a count, or a list.
type Flows struct {
	Count int
	List  []Flow
}

// Either implements keys.Either.
func (Flows) Either() {}

// Flow is one flow of a list.
type Flow struct {
	Src   string      `yaml:"src" required:"" help:"The host that sends."`
	Dst   string      `yaml:"dst" required:"" help:"The host that receives."`
	Size  units.Bytes `yaml:"size" min:"1B" max:"1000GB" help:"Without it the flow is long."`
	Start units.Time  `yaml:"start" max:"86400s" help:"Counted from the pattern's start."`
	Stop  units.Time  `yaml:"stop" min:"1ns" max:"86400s" help:"When a long flow stops, counted likewise."`
}
