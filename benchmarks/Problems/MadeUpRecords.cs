using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Records in the shapes that people bring, from fixed seeds.</summary>
internal static class MadeUpRecords
{
    /// <summary>Taxi rides: three short categories and three numbers, with a few wild fares.</summary>
    public static Record[] Fares(int count)
    {
        var random = new Random(11);
        Category[] categories = [new(random, 2, 0.2), new(random, 6, 4), new(random, 5, 0.3)];
        return Draw(count, () =>
        {
            (string[] levels, double effect) = Category.Draw(random, categories);
            double miles = Math.Exp(0.6 + (0.8 * Problems.Gaussian(random)));
            double seconds = 240 * miles * Math.Exp(0.4 * Problems.Gaussian(random));
            double noise = Problems.Gaussian(random) * (random.Next(200) == 0 ? 30 : 0.6);
            double fare = Math.Max(2.5, 3 + (2 * miles) + (seconds / 240) + effect + noise);
            return new Record((float)fare, levels, [random.Next(1, 7), (float)seconds, (float)miles], []);
        });
    }

    /// <summary>A census with a yes-or-no label: eight categories and six skewed numbers.</summary>
    public static Record[] Census(int count)
    {
        var random = new Random(12);
        Category[] categories = [.. new[] { 9, 16, 7, 15, 6, 5, 2, 42 }.Select(levels => new Category(random, levels, 0.6))];
        return Draw(count, () =>
        {
            (string[] levels, double effect) = Category.Draw(random, categories);
            float[] numbers = [.. Enumerable.Range(0, 6).Select(j => (float)Math.Exp(j + (0.5 * Problems.Gaussian(random))))];
            double score = effect + numbers[0] - (0.2 * numbers[1]) + (0.02 * numbers[3]);
            return new Record(Problems.Label(random, LossKind.Logistic, score / 3), levels, numbers, []);
        });
    }

    /// <summary>Amounts that add up an effect of each category, most of whose levels are rare.</summary>
    public static Record[] Amounts(int count, params int[] levelCounts)
    {
        var random = new Random(13);
        Category[] categories = [.. levelCounts.Select(levels => new Category(random, levels, 0.45))];
        return Draw(count, () =>
        {
            (string[] levels, double effect) = Category.Draw(random, categories);
            return new Record((float)(3.5 + effect + (0.85 * Problems.Gaussian(random))), levels, [], []);
        });
    }

    /// <summary>Counts by hour, weekday and month, with the temperature.</summary>
    public static Record[] Visits(int count)
    {
        var random = new Random(14);
        return [.. Enumerable.Range(0, count).Select(time =>
        {
            int hour = time % 24;
            int weekday = time / 24 % 7;
            int month = time / 730 % 12;
            double warmth = 12 - (10 * Math.Cos(month * Math.PI / 6)) + (4 * Problems.Gaussian(random));
            double score = 3 - (1.5 * Math.Cos(hour * Math.PI / 12)) + (weekday > 4 ? 0.3 : 0) + (0.03 * warmth);
            int visits = Poisson.Sample(random, Math.Exp(score + (0.3 * Problems.Gaussian(random))));
            return new Record(visits, [$"{hour}", $"{weekday}", $"{month}", $"{hour}/{weekday}"], [(float)warmth], []);
        })];
    }

    /// <summary>Texts of Zipf-distributed words. A seventh of them draw some words from a small vocabulary of their own.</summary>
    public static Record[] Messages(int count, params int[] lengths)
    {
        var random = new Random(15);
        string[] words = Vocabulary(random);
        return Draw(count, () =>
        {
            bool isFlagged = random.Next(7) == 0;
            string Word()
            {
                bool isTelling = random.NextDouble() < (isFlagged ? 0.25 : 0.02);
                return isTelling ? words[500 + Zipf(random, 400)] : words[Zipf(random, words.Length)];
            }

            return new Record(isFlagged ? 1 : 0, [], [], Texts(random, lengths, Word));
        });
    }

    /// <summary>Texts of Zipf-distributed words. A fifth of the words come from the vocabulary of the text's topic, and some from another's.</summary>
    public static Record[] Topics(int count, int topics, params int[] lengths)
    {
        var random = new Random(17);
        string[] words = Vocabulary(random);
        return Draw(count, () =>
        {
            int topic = random.Next(topics);
            string Word() => random.NextDouble() switch
            {
                < 0.2 => words[500 + (100 * topic) + Zipf(random, 100)],
                < 0.25 => words[500 + (100 * random.Next(topics)) + Zipf(random, 100)],
                _ => words[Zipf(random, words.Length)],
            };

            return new Record(topic, [], [], Texts(random, lengths, Word));
        });
    }

    /// <summary>Bags of Zipf-distributed words, a fifth of which have an effect on a yes-or-no label.</summary>
    public static Record[] Words(int count, int length, int vocabulary)
    {
        var random = new Random(19);
        double[] effects = Draw(vocabulary, () => random.Next(5) == 0 ? Problems.Gaussian(random) : 0);
        return Draw(count, () =>
        {
            int[] words = Draw(length, () => Zipf(random, vocabulary));
            return new Record(Problems.Label(random, LossKind.Logistic, words.Sum(word => effects[word]) / 3), [], [], []) { Words = [.. words.Select(word => $"{word}")] };
        });
    }

    /// <summary>Gaussian numbers, and a class that is drawn from a multinomial model of them all.</summary>
    public static Record[] Clouds(int count, int width, int classes)
    {
        var random = new Random(18);
        double[][] weights = Draw(classes, () => Draw(width, () => 0.5 * Problems.Gaussian(random)));
        return Draw(count, () =>
        {
            float[] numbers = Draw(width, () => (float)Problems.Gaussian(random));
            double NoisyScore(int k) => weights[k].Zip(numbers, (weight, x) => weight * x).Sum() - Math.Log(-Math.Log(random.NextDouble()));
            return new Record(Enumerable.Range(0, classes).MaxBy(NoisyScore), [], numbers, []);
        });
    }

    /// <summary>Clicks that depend on categories with very many levels.</summary>
    public static Record[] Clicks(int count)
    {
        var random = new Random(16);
        Category[] categories = [.. new[] { 20, 300, 5_000, 50_000 }.Select(levels => new Category(random, levels, 0.7))];
        return Draw(count, () =>
        {
            (string[] levels, double effect) = Category.Draw(random, categories);
            return new Record(Problems.Label(random, LossKind.Logistic, (effect - 1) / 3), levels, [], []);
        });
    }

    private static string[] Texts(Random random, int[] lengths, Func<string> word) =>
        Array.ConvertAll(lengths, length => string.Join(' ', Draw(random.Next(length / 3, 2 * length), word)));

    private static string[] Vocabulary(Random random) => Draw(20_000, () => random.GetString("eeettaaooiinnsshrdlucmfwypvbgk", random.Next(2, 9)));

    private static T[] Draw<T>(int count, Func<T> draw) => [.. Enumerable.Range(0, count).Select(_ => draw())];

    /// <summary>Level <c>j</c> comes up about as often as <c>1/(j + 1)</c>.</summary>
    private static int Zipf(Random random, int levels) => (int)Math.Pow(levels + 1, random.NextDouble()) - 1;

    /// <summary>A column whose levels are of very uneven popularity, each with an effect of its own.</summary>
    private sealed class Category(Random random, int levels, double deviation)
    {
        private readonly double[] _effects = MadeUpRecords.Draw(levels, () => deviation * Problems.Gaussian(random));

        public static (string[] Levels, double Effect) Draw(Random random, Category[] categories)
        {
            int[] levels = [.. categories.Select(category => (int)(category._effects.Length * Math.Pow(random.NextDouble(), 3)))];
            double effect = categories.Zip(levels, (category, level) => category._effects[level]).Sum();
            return ([.. levels.Select(level => $"{level}")], effect);
        }
    }
}
