using System.Diagnostics;
using System.Reflection;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal.Tests.Integration;

/// <summary>Cancelling the <see cref="MLContext"/>, as AutoML does when its time is up.</summary>
public class ContextCancellationTests
{
    /// <summary>How long a source or a listener drags a cancelled fit out. A fit that lasts so long is not prompt.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    public enum Entry
    {
        Fit,
        WarmFit,
        Path,
        GivenPath,
        Selector,
    }

    public static TheoryData<LossKind, Entry> Entries
    {
        get
        {
            var entries = new TheoryData<LossKind, Entry>();
            foreach (LossKind loss in Enum.GetValues<LossKind>())
            {
                foreach (Entry entry in Enum.GetValues<Entry>())
                {
                    entries.Add(loss, entry);
                }
            }

            return entries;
        }
    }

    [Theory]
    [MemberData(nameof(Entries))]
    public void A_cancelled_context_reads_no_row_and_throws_as_the_stock_trainers_do(LossKind loss, Entry entry)
    {
        Setup setup = Setup.Synthetic(loss);
        IDataView unreadable = Table.View(
            setup.Data.Names, Enumerable.Range(0, 1).Select<int, Example>(_ => throw new IOException()), loss);
        Cancel(setup.Context);
        SdcaRegressionTrainer stock = setup.Context.Regression.Trainers.Sdca();

        var theirs = Assert.Throws<OperationCanceledException>(() => stock.Fit(setup.Data.View()));
        var ours = Assert.Throws<OperationCanceledException>(() => Run(setup, entry, unreadable));
        Assert.Equal(theirs.Message, ours.Message);
    }

    [Theory]
    [MemberData(nameof(Entries))]
    public void Cancelling_the_context_ends_the_reading(LossKind loss, Entry entry)
    {
        Setup setup = Setup.Synthetic(loss);
        var sinceCancelled = new Stopwatch();
        IEnumerable<Example> Rows()
        {
            for (int row = 0; sinceCancelled.Elapsed < Patience; row++)
            {
                if (row >= 1000)
                {
                    Cancel(setup.Context);
                    sinceCancelled.Start();
                    Thread.Sleep(1);
                }

                yield return new Example { Features = new(8, setup.Data.Rows[row % 200]), Number = setup.Data.Labels[row % 200] };
            }
        }

        IDataView view = Table.View(setup.Data.Names, Rows(), loss);
        Assert.Throws<OperationCanceledException>(() => Run(setup, entry, view));
        Assert.InRange(sinceCancelled.Elapsed, TimeSpan.Zero, Patience);
    }

    [Theory]
    [MemberData(nameof(Entries))]
    public void Cancelling_the_context_ends_the_solving(LossKind loss, Entry entry)
    {
        Setup setup = Setup.Synthetic(loss) with { L1 = null };
        int steps = 0;
        var listener = new Listener(progress =>
        {
            if (progress.Phase != FitPhase.Reading && ++steps <= 20)
            {
                Cancel(setup.Context);
                Thread.Sleep(Patience / 20);
            }
        });

        Assert.Throws<OperationCanceledException>(
            () => Run(setup.With(options => options.Progress = listener), entry, setup.View));
        Assert.InRange(steps, 1, 19);
    }

    [Fact]
    public void A_fit_that_was_cancelled_at_its_last_step_gives_no_model()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        var listener = new Listener(_ => Cancel(setup.Context));
        Assert.Throws<OperationCanceledException>(() => setup.With(options => options.Progress = listener).Fit());
    }

    [Fact]
    public void Cancelling_one_context_leaves_a_fit_in_another_alone()
    {
        Setup cancelled = Setup.Synthetic(LossKind.Logistic);
        Setup other = Setup.Synthetic(LossKind.Logistic);
        var cancelSlowly = new Listener(_ =>
        {
            Cancel(cancelled.Context);
            Thread.Sleep(100);
        });
        var fitMeanwhile = new Listener(_ => Assert.Throws<OperationCanceledException>(
            () => cancelled.With(options => options.Progress = cancelSlowly).Fit()));

        Verify.Identical(other.Fit(), other.With(options => options.Progress = fitMeanwhile).Fit());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_exception_for_the_users_token_carries_that_token(bool cancelsContextToo)
    {
        Setup setup = Setup.Synthetic(LossKind.Logistic);
        using var source = new CancellationTokenSource();
        var listener = new Listener(_ =>
        {
            source.Cancel();
            if (cancelsContextToo)
            {
                Cancel(setup.Context);
            }
        });
        setup = setup.With(options => options.Progress = listener).With(options => options.CancellationToken = source.Token);

        Assert.Equal(source.Token, Assert.Throws<OperationCanceledException>(() => setup.Fit()).CancellationToken);
    }

    [Fact]
    public void A_cancellation_of_the_listeners_own_is_passed_on()
    {
        var failure = new OperationCanceledException();
        Setup setup = Setup.Synthetic(LossKind.Logistic).With(options => options.Progress = new Listener(_ => throw failure));
        Assert.Same(failure, Assert.Throws<OperationCanceledException>(() => setup.Fit()));
    }

    private static void Cancel(MLContext context) => typeof(MLContext)
        .GetMethod("CancelExecution", BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)!
        .Invoke(context, null);

    private static object Run(Setup setup, Entry entry, IDataView view)
    {
        dynamic trainer = setup.Trainer();
        return entry switch
        {
            Entry.Fit => trainer.Fit(view),
            Entry.WarmFit => trainer.Fit(view, EarlierModel(setup.Loss)),
            Entry.Path => trainer.FitPath(view, 100, null),
            Entry.GivenPath => trainer.FitPath(view, Enumerable.Range(1, 100).Select(step => 0.001 * step).ToArray()),
            _ => setup.Context.Transforms.FeatureSelection
                .SelectFeaturesBasedOnLasso(setup.Fill(new LassoFeatureSelectingEstimator.Options()))
                .Fit(view),
        };
    }

    private static LinearModelParameters EarlierModel(LossKind loss) => Setup.Parameters(Setup.Synthetic(loss).Model());
}
