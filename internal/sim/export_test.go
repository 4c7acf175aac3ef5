package sim

// Slowed returns simulators that each differ from the usual one in one shortcut.
func Slowed() map[string]Backend {
	return map[string]Backend{
		"a scheduler on every port": {without: shortcuts{noFIFO: true}},
		"egress at dequeue":         {without: shortcuts{noDirect: true}},
		"looking ahead":             {without: shortcuts{asIfLarge: true}},
		"three cores":               {Cores: 3},
		"shorter windows":           {without: shortcuts{shorterWindows: 3}},
	}
}

// Restless returns a simulator that moves its nodes between up to the given number of shards after every epoch.
func Restless(cores int) Backend { return Backend{Cores: cores, without: shortcuts{restless: true}} }
