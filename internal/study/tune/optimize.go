package tune

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"

	"github.com/tinyq/tinyq/internal/runner"
)

const (
	// restarts is how often CMA-ES starts from the best so far, each time with half the spread.
	// Left alone it would take hundreds of settings to narrow as much.
	restarts = 3
	// drawsPerSetting bounds the draws for each setting that is wanted, since most may be refused or known.
	drawsPerSetting = 100
	// idleGenerations end a restart that finds nothing new to run.
	idleGenerations = 10
)

// optimize spends a third of the budget all over the ranges, and the rest on CMA-ES near the best of that.
// CMA-ES needs only an order, which suits constraints and rough metrics, and its generations fill cores or a cluster.
func (s *Search) optimize(ctx context.Context) error {
	random, scattered := rand.NewPCG(s.spec.SearchSeed, 0), s.spec.Budget/3
	if err := s.scatter(ctx, scattered, random); err != nil {
		return err
	}
	if len(s.tried) == 1 && len(s.refusals) > 0 {
		return runner.BadInput(fmt.Errorf("the scenario refuses all %d other settings that were drawn from the ranges, such as %w", len(s.refusals), s.refusals[0]))
	}
	if math.IsInf(s.goal.violation(s.best().means), 1) { // no setting has measured the metrics, so there is nothing to narrow down on
		return nil
	}
	spread := math.Pow(float64(scattered), -1/float64(len(s.ranges))) / 2 // half the gap between scattered settings
	for left := restarts; left > 0; left, spread = left-1, spread/2 {
		if err := s.refine(ctx, s.room()/left, spread, random); err != nil {
			return err
		}
	}
	return s.scatter(ctx, s.room(), random) // whole numbers leave few settings near the best, and so some budget
}

// scatter runs one round of settings from a scrambled Halton sequence, which covers the ranges evenly at any length.
func (s *Search) scatter(ctx context.Context, count int, random rand.Source) error {
	if count == 0 {
		return nil
	}
	draws := mat.NewDense(count*drawsPerSetting, len(s.ranges), nil)
	samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(len(s.ranges), nil), Src: random}.Sample(draws)
	var round []*candidate
	for next := 0; len(round) < count && next < count*drawsPerSetting; {
		var places [][]float64
		for ; len(round)+len(places) < count && next < count*drawsPerSetting; next++ {
			places = append(places, draws.RawRowView(next))
		}
		_, fresh, err := s.propose(ctx, places)
		if err != nil {
			return err
		}
		round = append(round, fresh...)
	}
	return s.try(ctx, round)
}

// refine runs generations around the best so far, until they have tried about count settings.
func (s *Search) refine(ctx context.Context, count int, spread float64, random rand.Source) error {
	var centre []float64
	for i, value := range s.best().values {
		centre = append(centre, s.ranges[i].placeOf(value))
	}
	// The usual size, unless the budget is large: rounds then stay about a dozen, each of which waits in a cluster's queue.
	population := max(4+int(3*math.Log(float64(len(centre)))), s.spec.Budget/15)
	e := newEvolution(centre, spread, population, random)
	defer e.stop()
	for until, idle := len(s.tried)+count, 0; len(s.tried) < until && idle < idleGenerations; idle++ {
		generation, fresh, err := s.propose(ctx, e.ask())
		if err != nil {
			return err
		}
		if len(fresh) > 0 {
			idle = 0
		}
		if err := s.try(ctx, fresh); err != nil {
			return err
		}
		order := slices.SortedStableFunc(slices.Values(generation), s.goal.compare)
		if !e.tell(func(i int) int { return slices.Index(order, generation[i]) }) {
			break
		}
	}
	return nil
}

// An evolution drives gonum's CMA-ES a generation at a time, by the protocol of optimize.Method.
// optimize.Minimize would hand out one setting at a time, and never say when a generation is whole.
type evolution struct {
	operations, results chan optimize.Task
	generation          []optimize.Task
}

func newEvolution(centre []float64, spread float64, population int, random rand.Source) *evolution {
	var covariance mat.Cholesky
	covariance.Factorize(mat.NewDiagDense(len(centre), slices.Repeat([]float64{spread * spread}, len(centre))))
	// The method draws from a source of its own, since it runs a generation ahead in its goroutine.
	method := &optimize.CmaEsChol{InitStepSize: 1, InitCholesky: &covariance, Population: population, Src: rand.NewPCG(random.Uint64(), 0)}
	tasks := make([]optimize.Task, method.Init(len(centre), population))
	for i := range tasks {
		tasks[i].Location = &optimize.Location{X: slices.Clone(centre)}
	}
	e := &evolution{make(chan optimize.Task, population), make(chan optimize.Task, population), make([]optimize.Task, population)}
	go method.Run(e.operations, e.results, tasks)
	return e
}

// ask returns the places of the next generation.
func (e *evolution) ask() (places [][]float64) {
	for i := range e.generation {
		e.generation[i] = <-e.operations
		places = append(places, e.generation[i].X)
	}
	return places
}

// tell gives each place its rank, and reports whether there is another generation.
func (e *evolution) tell(rank func(i int) int) bool {
	for i, task := range e.generation {
		task.F = float64(rank(i))
		e.results <- task
	}
	next := <-e.operations
	if next.Op == optimize.MajorIteration {
		e.results <- next
	}
	return next.Op == optimize.MajorIteration
}

func (e *evolution) stop() {
	e.results <- optimize.Task{Op: optimize.PostIteration}
	close(e.results)
	for open := true; open; {
		_, open = <-e.operations
	}
}
