package sweep

import (
	"errors"
	"path"
	"slices"
	"strconv"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/outdir"
)

// Row is a row of sweep.csv: one metric of one combination.
type Row struct {
	Values map[string]string `json:"values"`
	Metric string            `json:"metric"`
	// N counts the seeds that measured it, and Missing those that have no result at all.
	N       int      `json:"n"`
	Missing int      `json:"missing"`
	Mean    *float64 `json:"mean"`
	Low     *float64 `json:"ci95_low"`
	High    *float64 `json:"ci95_high"`
}

// Rows returns every metric of every combination.
func (c *Comparison) Rows() []Row {
	rows := []Row{}
	for _, of := range c.Combinations {
		values := map[string]string{}
		for i, column := range c.Columns {
			values[column] = of.Values[i]
		}
		for _, metric := range c.metrics {
			e := c.estimate(of, metric)
			row := Row{Values: values, Metric: metric, N: e.n, Missing: c.missing(of)}
			if e.n > 0 {
				row.Mean = &e.mean
			}
			if e.n > 1 {
				row.Low, row.High = &e.low, &e.high
			}
			rows = append(rows, row)
		}
	}
	return rows
}

// SaveTables writes sweep.csv, and the index of the points with each one's own figures.
func (c *Comparison) SaveTables() error {
	table := [][]string{append(safe(c.Columns), "metric", "n", "missing", "mean", "ci95_low", "ci95_high")}
	for _, row := range c.Rows() {
		var cells []string
		for _, column := range c.Columns {
			cells = append(cells, results.SafeText(row.Values[column]))
		}
		table = append(table, append(cells, row.Metric, strconv.Itoa(row.N), strconv.Itoa(row.Missing), cell(row.Mean), cell(row.Low), cell(row.High)))
	}
	if err := outdir.WriteWhole(c.path(TableFile), results.CSV(table)); err != nil {
		return err
	}
	return outdir.WriteWhole(c.path(pointsDir, indexFile), results.CSV(c.index()))
}

func (c *Comparison) index() [][]string {
	table := [][]string{slices.Concat(safe(c.Columns), []string{seedKey, "status", "folder"}, c.metrics)}
	for _, point := range c.Points() {
		o, status := c.outcomes[point], "done"
		if errors.Is(o.err, errNotRun) {
			status = "pending"
		} else if o.err != nil {
			status = "failed"
		}
		row := append(safe(point.of.Values), strconv.FormatUint(point.Seed, 10), status, path.Join(pointsDir, c.names[point.Key]))
		for _, metric := range c.metrics {
			row = append(row, cell(o.values[metric]))
		}
		table = append(table, row)
	}
	return table
}

func safe(texts []string) (cells []string) {
	for _, text := range texts {
		cells = append(cells, results.SafeText(text))
	}
	return cells
}

func cell(x *float64) string {
	if x == nil {
		return ""
	}
	return results.FormatNumber(*x)
}
