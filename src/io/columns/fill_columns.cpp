#include "io/columns/fill_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/columns/column_tally.hpp"
#include "io/text/words.hpp"

namespace widelp {
namespace {

/// All that a column's items say, apart from its entries.
struct ColumnFacts {
  double cost = 0;
  std::optional<double> lower;
  std::optional<double> upper;
  int costs = 0;
  bool bound_replaced = false;
  bool integer = false;
  bool binary = false;
  bool marked = false;

  void take(Item item) {
    const double value = item.value;
    if (item.slot == Item::cost) {
      cost += value;
      costs = std::min(costs + 1, 2);
    } else if (item.slot == Item::lower || item.slot == Item::upper) {
      std::optional<double>& bound = item.slot == Item::lower ? lower : upper;
      bound_replaced |= bound && *bound != value && std::isfinite(*bound);
      bound = value;
    } else {
      integer = true;
      binary |= item.slot == Item::binary;
      marked |= item.slot == Item::marked;
    }
  }
};

class ColumnFiller {
 public:
  ColumnFiller(Model& model, NegativeUpper negative_upper)
      : model_(model), frees_lower_(negative_upper == NegativeUpper::frees_lower) {}

  void add(std::string_view name, std::span<const Item> items) {
    ColumnFacts facts;
    entries_.resize(items.size());
    std::size_t given = 0;
    for (const Item item : items) {
      if (item.slot < 0) {
        facts.take(item);
      } else if (item.value != 0) {
        entries_[given++] = {item.slot, item.value};
      }
    }
    entries_.resize(given);
    canonicalize(entries_);
    if (entries_.size() < given || facts.costs > 1) note_sums(name, facts.cost);
    if (facts.bound_replaced) replaced_.add(name);
    if (facts.integer) integer_.add(name);
    complete_bounds(name, facts);
    model_.add_column(facts.cost, *facts.lower, *facts.upper, entries_);
    model_.column_names.push_back(name);
  }

  void report(ModelSource& source) {
    const Communicator& comm = model_.comm;
    if (overflowing_.join(comm)) {
      throw file_error(source.text().path(),
                       "repeated entries sum to infinity in " + overflowing_.described());
    }
    if (integer_.join(comm)) {
      std::string message = "integrality is ignored for " + integer_.described() +
                            ", so the model is the LP relaxation";
      if (unit_.join(comm)) {
        message += "; a marker with no bound means [0, 1] for " + unit_.described();
      }
      source.warn(message);
    }
    model_.integer_columns = integer_.count;
    if (summed_.join(comm)) source.warn("repeated entries are summed in " + summed_.described());
    if (replaced_.join(comm)) {
      source.warn("a bound is given twice, and the last one holds, for " + replaced_.described());
    }
    if (negative_.join(comm)) {
      source.warn(fmt::format("a negative upper bound with no lower bound {} for {}",
                              frees_lower_ ? "makes the lower bound minus infinity"
                                           : "conflicts with the default lower bound of 0",
                              negative_.described()));
    }
  }

 private:
  void note_sums(std::string_view name, double cost) {
    summed_.add(name);
    const auto overflows = [](const Entry& entry) { return !std::isfinite(entry.value); };
    if (!std::isfinite(cost) || std::ranges::any_of(entries_, overflows)) overflowing_.add(name);
  }

  void complete_bounds(std::string_view name, ColumnFacts& facts) {
    if (facts.marked && !facts.lower && !facts.upper) {
      unit_.add(name);
      facts.upper = 1;
    }
    facts.upper = facts.upper.value_or(infinity);
    if (!facts.lower && *facts.upper < 0) {
      negative_.add(name);
      if (frees_lower_) facts.lower = -infinity;
    }
    facts.lower = facts.lower.value_or(0);
    if (facts.binary) {
      facts.lower = std::max(*facts.lower, 0.0);
      facts.upper = std::min(*facts.upper, 1.0);
    }
  }

  Model& model_;
  bool frees_lower_;
  std::vector<Entry> entries_;
  ColumnTally integer_, unit_, summed_, overflowing_, replaced_, negative_;
};

}  // namespace

void fill_columns(Model& model, ColumnCollector& collector, NegativeUpper negative_upper,
                  ModelSource& source) {
  ColumnFiller filler(model, negative_upper);
  collector.deliver(
      [&](std::string_view name, std::span<const Item> items) { filler.add(name, items); });
  model.matrix.shrink_to_fit();
  model.cost.shrink_to_fit();
  filler.report(source);
  model.number_columns();
}

}  // namespace widelp
