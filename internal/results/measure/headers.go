package measure

import "github.com/tinyq/tinyq/hosts"

// headerBytes asks each transport, as a host does, how much it adds to the usual header. It is nil if none adds any.
func (r *Recorder) headerBytes() (extra map[string]int) {
	for _, speaker := range r.experiment.Speakers {
		nic := hosts.NIC{Rate: r.scenario.Topology.Rate, Packet: r.net.Packet}
		if speaker.Transport.NewHost(&nic); nic.HeaderRoom > extra[speaker.Name] {
			if extra == nil {
				extra = map[string]int{}
			}
			extra[speaker.Name] = nic.HeaderRoom
		}
	}
	return extra
}
